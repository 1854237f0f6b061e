"""A server from its start to its stop."""

import asyncio
import ctypes
import gc
import json
import os
import signal
import sys
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, suppress

import structlog

from nextop.errors import InputError
from nextop.journal.errors import Unavailable
from nextop.journal.store import database_at
from nextop.models.folder import Folder
from nextop.server.access import Access
from nextop.server.grpc.listener import GrpcServer
from nextop.server.http.listener import start_http
from nextop.server.service import Service
from nextop.server.settings import Settings
from nextop.server.upkeep import chores
from nextop.server.warm_up import warm_up

log = structlog.get_logger()


async def run_server(settings: Settings) -> None:
    """Serve until SIGTERM or SIGINT. When ready, print the addresses as one line of JSON."""
    _stop_at_once_while_starting(settings)
    asyncio.get_running_loop().set_default_executor(
        ThreadPoolExecutor(64)
    )  # so that short work never queues behind long
    service = Service(settings, Access(settings.tokens), database_at(settings.store))
    async with AsyncExitStack() as stack:
        stack.callback(service.store.close)
        folder = Folder(settings.models, service.models) if settings.models else None
        server, http = GrpcServer(service), None
        stack.push_async_callback(server.stop)
        if settings.http:
            runner, http = await start_http(service, server.calls, settings.http)
            stack.push_async_callback(runner.cleanup)
        await _prepare(service, server, folder)
        stop = asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        service.started = True
        await server.start()
        for chore in (*chores(service, folder), server.keep_health()):
            stack.callback(asyncio.create_task(chore).cancel)
        addresses = {"listen": str(server.address), "http": http and str(http)}
        log.info("ready", **addresses, store=service.store.database.name, shops=len(list(service.shops)))
        print(json.dumps(addresses), flush=True)
        await stop.wait()
        await _drain(service, server)
    log.info("stopped")
    if service.store.fault or service.under_way.count:
        os._exit(0)  # Python would wait for a thread that is stuck in the database, or deep in a search


def _stop_at_once_while_starting(settings: Settings) -> None:
    """Compiling cannot be interrupted, and until the server is ready no reply is at stake."""

    def until_stdin_closes() -> None:
        with suppress(OSError):
            while os.read(0, 4096):
                pass
        os.kill(os.getpid(), signal.SIGTERM)

    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, os._exit, 0)
    if settings.until_stdin_closes:
        threading.Thread(target=until_stdin_closes, daemon=True).start()


async def _prepare(service: Service, server: GrpcServer, folder: Folder | None) -> None:
    log.info("starting")
    await _when_available(service.store.prepare, server)  # first, as a wrong password should not wait for a compiler
    await asyncio.to_thread(warm_up, service.settings.warm_up)

    async def load() -> None:
        await service.models.start()
        if folder:
            await folder.scan()
        await service.shops.follow()

    if service.store.database.shared:
        await _when_available(load, server)
    else:
        try:
            await load()
        except Unavailable as error:
            raise InputError(f"{service.store.database.name}: {error}") from None
    # What is loaded by now stays, and searching it for garbage would pause a reply by tens of milliseconds.
    gc.collect()
    gc.freeze()
    gc.set_threshold(10_000)  # a hundred requests under way hold more young objects than Python's 700
    with suppress(AttributeError, OSError):  # glibc keeps what loading the compiled code has freed
        ctypes.CDLL(None).malloc_trim(0)
    sys.setswitchinterval(0.0005)  # how long a thread that runs Python may keep the event loop waiting


async def _when_available(step: Callable[[], Awaitable[None]], server: GrpcServer) -> None:
    """A caller waits for a start that is under way. While the database is away, it is told to try elsewhere."""
    while True:
        with suppress(Unavailable):  # the store has reported it
            return await step()
        await server.start()
        await asyncio.sleep(0.5)


async def _drain(service: Service, server: GrpcServer) -> None:
    """Say so first, to let a load balancer turn away; then take no more requests, and finish those under way."""
    log.info("stopping")
    service.draining = True
    await server.tell_health()
    await asyncio.sleep(service.settings.drain_seconds)
    service.stopping = True
    with suppress(TimeoutError):
        async with asyncio.timeout(15):
            while service.under_way.count:
                await asyncio.sleep(0.01)
