"""Logs: one JSON object a line, on standard error."""

import logging
import sys

import structlog


def configure_logs(level: str) -> None:
    """Send nextop's logs, and those of its libraries, the same way."""
    shared: list[structlog.typing.Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        structlog.processors.format_exc_info,
    ]
    render = structlog.processors.JSONRenderer()
    structlog.configure(
        [*shared, render],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda: _Lines(),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler(sys.stderr)
    strip = structlog.stdlib.ProcessorFormatter.remove_processors_meta
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processors=[strip, render], foreign_pre_chain=shared))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    # Its complaints about a malformed request quote the offending line, which may hold a token.
    logging.getLogger("aiohttp.server").addFilter(lambda record: not _is_bad_http(record))


def _is_bad_http(record: logging.LogRecord) -> bool:
    return bool(record.exc_info and type(record.exc_info[1]).__module__ == "aiohttp.http_exceptions")


class _Lines:
    """A log that cannot be written, as on a full disk, must not fail the request that it is about."""

    def msg(self, line: str) -> None:
        try:
            sys.stderr.write(line + "\n")
            sys.stderr.flush()
        except OSError:
            pass

    debug = info = warning = error = exception = critical = msg
