"""A process that has imported and warmed up the server, and forks `nextop serve` on request.

Nearly all of a server's start goes on imports. A fork skips them, and is a real process in every other way.
"""

import gc
import json
import os
import sys
from contextlib import redirect_stdout


def main():
    os.environ.update(OPENBLAS_NUM_THREADS="1", GRPC_VERBOSITY="NONE")
    import psycopg  # noqa: F401

    from nextop.cli import main as nextop
    from nextop.server import lifecycle, logs  # noqa: F401
    from nextop.server.warm_up import warm_up

    with redirect_stdout(sys.stderr):
        warm_up()
    lifecycle.warm_up = lambda parts: None  # a fork is warm already
    gc.collect()
    gc.freeze()
    alive, keep_alive = os.pipe()  # the servers' standard input, which closes when this process ends
    for line in sys.stdin:
        match json.loads(line):
            case ["start", arguments, output, log]:
                if not (answer := os.fork()):
                    os.close(keep_alive)
                    os.dup2(alive, 0)
                    for descriptor, path in ((1, output), (2, log)):
                        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
                    try:
                        nextop(["serve", "--until-stdin-closes", *arguments])
                    except SystemExit as end:
                        sys.stderr.flush()
                        os._exit(end.code)
            case ["poll", pid]:
                ended, status = os.waitpid(pid, os.WNOHANG)
                answer = os.waitstatus_to_exitcode(status) if ended else None
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
