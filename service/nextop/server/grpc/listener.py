"""The gRPC listener, with health and reflection."""

import asyncio
import time
from contextlib import suppress

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from nextop.errors import InputError
from nextop.models.model import MAX_BYTES
from nextop.server.grpc.admin_calls import AdminCalls
from nextop.server.grpc.calls import Calls, Doorman
from nextop.server.grpc.dispatch_calls import DispatchCalls
from nextop.server.service import Service
from nextop.server.settings import Settings
from nextop.v1 import admin_pb2, dispatch_pb2

_DISPATCH = dispatch_pb2.DESCRIPTOR.services_by_name["DispatchService"]
_ADMIN = admin_pb2.DESCRIPTOR.services_by_name["AdminService"]

OPTIONS = {
    "grpc.so_reuseport": 0,  # or a second server would silently share the port
    "grpc.keepalive_time_ms": 30_000,
    "grpc.keepalive_timeout_ms": 20_000,
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.http2.max_pings_without_data": 0,
    "grpc.http2.min_ping_interval_without_data_ms": 4_000,
    "grpc.http2.bdp_probe": 0,  # it would widen a stream's window, and with it what one client can make us hold
}
_SEND_AWAY_EVERY = 3  # seconds
_FOR_EVER = 10**8


class GrpcServer:
    """Takes its port at once, and serves from `start` on."""

    def __init__(self, service: Service) -> None:
        self._service, self._credentials = service, _credentials(service.settings)
        self.calls = Calls(
            service, {_DISPATCH: DispatchCalls(service).methods(), _ADMIN: AdminCalls(service).methods()}
        )
        self._health, self._is_started = health.aio.HealthServicer(), False
        self._leaving: dict[asyncio.Task[None], grpc.aio.Server] = {}  # they only finish their calls
        self._server, self.address = self._new_server(), service.settings.listen
        try:
            self.address = self.address._replace(port=self._bind())
        except RuntimeError:
            raise InputError(f"--listen: cannot listen on {self.address}; is another server there?") from None

    def _new_server(self) -> grpc.aio.Server:
        limits = self._service.settings.limits
        # Each a little above our own limit, so that a call just past that gets a clear rejection.
        options = OPTIONS | {
            "grpc.max_receive_message_length": max(limits.request_bytes, MAX_BYTES) + (1 << 20),
            "grpc.server.max_pending_requests": limits.streams + 5_000,
            "grpc.server.max_pending_requests_hard_limit": limits.streams + 5_000,
        }
        server = grpc.aio.server(
            handlers=self.calls.handlers(), interceptors=[Doorman(self._service)], options=list(options.items())
        )
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        names = _DISPATCH.full_name, _ADMIN.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME
        reflection.enable_server_reflection(names, server)
        return server

    def _bind(self) -> int:
        if self._credentials is None:
            return self._server.add_insecure_port(str(self.address))
        return self._server.add_secure_port(str(self.address), self._credentials)

    async def start(self) -> None:
        """If it has started already, only its health is told anew."""
        await self.tell_health()
        if not self._is_started:
            self._is_started = True
            await self._server.start()

    async def tell_health(self) -> None:
        """Make the health service say what /readyz says."""
        statuses = health_pb2.HealthCheckResponse
        status = statuses.NOT_SERVING if self._service.why_not_ready() else statuses.SERVING
        for name in ("", _DISPATCH.full_name, _ADMIN.full_name):
            await self._health.set(name, status)

    async def keep_health(self) -> None:
        """Follow the service's readiness until cancelled."""
        service, told, sent_away = self._service, None, 0.0
        while True:
            await asyncio.sleep(0.25)
            if told != (told := service.why_not_ready()):
                await self.tell_health()
            if service.is_cut_off() and not service.draining and time.monotonic() - sent_away > _SEND_AWAY_EVERY:
                await self._send_callers_away()
                for copy in service.shops:
                    copy.wake()
                sent_away = time.monotonic()

    async def _send_callers_away(self) -> None:
        """Make every client's next call use a new connection, which a balancer can give to another replica.

        gRPC sends the GOAWAY that does so only when a server stops. So one stops, with no end to the time that its open
        calls have, and a new one takes its port.
        """
        leaving = asyncio.create_task(self._server.stop(_FOR_EVER))
        self._leaving[leaving], self._server = self._server, self._new_server()
        leaving.add_done_callback(self._leaving.pop)
        while True:
            await asyncio.sleep(0.005)
            with suppress(RuntimeError):  # the port is not yet free
                self._bind()
                return await self._server.start()

    async def stop(self) -> None:
        """Give the last replies a moment to leave, then end all calls."""
        await asyncio.gather(*(server.stop(0.2) for server in (self._server, *self._leaving.values())))


def _credentials(settings: Settings) -> grpc.ServerCredentials | None:
    if not (settings.tls_cert and settings.tls_key):
        return None
    authority = settings.tls_client_ca.read_bytes() if settings.tls_client_ca else None
    pair = settings.tls_key.read_bytes(), settings.tls_cert.read_bytes()
    return grpc.ssl_server_credentials([pair], authority, require_client_auth=authority is not None)
