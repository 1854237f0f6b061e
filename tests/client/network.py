"""Addresses on loopback that fail in the ways that replicas do."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import grpc
from grpc_health.v1 import health, health_pb2_grpc

from nextop.v1 import admin_pb2
from nextop.v1 import admin_pb2_grpc as admin_services
from nextop.v1 import dispatch_pb2 as pb
from nextop.v1 import dispatch_pb2_grpc as services


@contextmanager
def dead_address():
    """A port that is ours, and refuses connections."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


class Relay:
    """A second address for a server. While `deaf`, requests get through and replies are lost.

    New connections go to `target`, and are refused while that is None.
    """

    def __init__(self, target):
        self.deaf, self.connections = False, 0
        self.target, self._hung = target, set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = []
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        """Break the connections that are open."""
        while self._sockets:
            _end(self._sockets.pop())

    def hang(self):
        """Let the connections that are open carry nothing more, as after a firewall's restart."""
        self._hung.update(self._sockets)

    def close(self):
        _end(self._listener)
        self.cut()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                try:
                    far = socket.create_connection(("127.0.0.1", int(self.target.rpartition(":")[2])))
                except (OSError, AttributeError):
                    _end(near)
                    continue
                self.connections += 1
                for each in near, far:  # before a cut can close them
                    each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._sockets += near, far
                for way in ((near, far, False), (far, near, True)):
                    threading.Thread(target=self._pump, args=way, daemon=True).start()

    def _pump(self, source, sink, replies):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if not (replies and self.deaf) and source not in self._hung:
                    sink.sendall(data)
        with suppress(OSError):
            if source not in self._hung:
                sink.shutdown(socket.SHUT_RDWR)


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()


class _Storeless(services.DispatchServiceServicer, admin_services.AdminServiceServicer):
    def __init__(self):
        self.request_ids = []

    def Stream(self, requests, context):
        for each in requests:
            self.request_ids.append(each.request.request_id)
            rejection = pb.Rejection(reason=pb.REASON_UNAVAILABLE, message="the disk is full")
            yield pb.StreamResponse(reply=pb.Reply(request_id=each.request.request_id, rejection=rejection))

    def ExportShop(self, request, context):
        yield admin_pb2.ExportShopResponse(shop=pb.CreateShopRequest(shop_id=request.shop_id))
        context.abort(grpc.StatusCode.UNAVAILABLE, "the disk is full")


@contextmanager
def storeless_replica():
    """The address of a replica that answers as one does whose journal fails, and the request ids that it gets."""
    servicer, server = _Storeless(), grpc.server(ThreadPoolExecutor(4))
    services.add_DispatchServiceServicer_to_server(servicer, server)
    admin_services.add_AdminServiceServicer_to_server(servicer, server)
    health_pb2_grpc.add_HealthServicer_to_server(health.HealthServicer(), server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield f"127.0.0.1:{port}", servicer.request_ids
    finally:
        server.stop(0).wait()
