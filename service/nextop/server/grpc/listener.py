"""The gRPC listener, with health and reflection."""

import asyncio

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from nextop.errors import InputError
from nextop.models.model import MAX_BYTES
from nextop.server.grpc.admin_calls import AdminCalls
from nextop.server.grpc.calls import Calls, Doorman
from nextop.server.grpc.dispatch_calls import DispatchCalls
from nextop.server.service import Service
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


class GrpcServer:
    """Takes its port at once, and serves from `start` on."""

    def __init__(self, service: Service) -> None:
        self._service, settings = service, service.settings
        # A little above our own limits, so that a request just past them gets a clear rejection.
        largest = {"grpc.max_receive_message_length": max(settings.limits.request_bytes, MAX_BYTES) + (1 << 20)}
        self.calls = Calls(
            service, {_DISPATCH: DispatchCalls(service).methods(), _ADMIN: AdminCalls(service).methods()}
        )
        self._server = grpc.aio.server(
            handlers=self.calls.handlers(),
            interceptors=[Doorman(service)],
            options=list((OPTIONS | largest).items()),
        )
        self._health = health.aio.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        names = _DISPATCH.full_name, _ADMIN.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME
        reflection.enable_server_reflection(names, self._server)
        try:
            self.address = settings.listen._replace(port=self._bind())
        except RuntimeError:
            raise InputError(f"--listen: cannot listen on {settings.listen}; is another server there?") from None

    def _bind(self) -> int:
        settings = self._service.settings
        if not (settings.tls_cert and settings.tls_key):
            return self._server.add_insecure_port(str(settings.listen))
        authority = settings.tls_client_ca.read_bytes() if settings.tls_client_ca else None
        pair = settings.tls_key.read_bytes(), settings.tls_cert.read_bytes()
        credentials = grpc.ssl_server_credentials([pair], authority, require_client_auth=authority is not None)
        return self._server.add_secure_port(str(settings.listen), credentials)

    async def start(self) -> None:
        await self.tell_health()
        await self._server.start()

    async def tell_health(self) -> None:
        """Make the health service say what /readyz says."""
        statuses = health_pb2.HealthCheckResponse
        status = statuses.NOT_SERVING if self._service.why_not_ready() else statuses.SERVING
        for name in ("", _DISPATCH.full_name, _ADMIN.full_name):
            await self._health.set(name, status)

    async def keep_health(self) -> None:
        """Follow the service's readiness until cancelled."""
        told = None
        while True:
            await asyncio.sleep(0.25)
            if told != (told := self._service.why_not_ready()):
                await self.tell_health()

    async def stop(self) -> None:
        """Give the last replies a moment to leave, then end all calls."""
        await self._server.stop(0.2)
