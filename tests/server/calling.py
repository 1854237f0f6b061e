"""A small shop, and the protocol with no client in between."""

import itertools
import queue
from contextlib import contextmanager

import grpc
import pytest

from nextop.v1 import admin_pb2
from nextop.v1 import dispatch_pb2 as pb
from nextop.v1.admin_pb2_grpc import AdminServiceStub
from nextop.v1.dispatch_pb2_grpc import DispatchServiceStub
from nextop.wire.events import write_request
from nextop_client import MINUTE, CallError, Job, JobArrived, Layout, Machine, Operation, OperationDone, Rejection, Tick
from nextop_client.reply import read_reply

LAYOUT = Layout((Machine("saw"), Machine("mill")))
ROUTE = (Operation("cut", {"saw": 20 * MINUTE}), Operation("face", {"mill": 10 * MINUTE}))
RULE = "FIFO+MINC"
METHODS = {
    method.name: method
    for file in (pb, admin_pb2)
    for service in file.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}

_numbers = itertools.count()


def new_shop(client, strategy=RULE, layout=LAYOUT):
    shop_id = f"shop {next(_numbers)}"
    client.create_shop(shop_id, layout, strategy)
    return shop_id


def arrive(*jobs, minute=0):
    return [JobArrived(minute * MINUTE, Job(job, ROUTE)) for job in jobs]


def done(job, operation, minute):
    return [OperationDone(minute * MINUTE, job, operation)]


def tick(minute=0):
    return [Tick(minute * MINUTE)]


def finish_job(client, shop_id, job, minute=0):
    """In an empty shop, it takes 30 minutes and three requests."""
    for events in (arrive(job, minute=minute), done(job, "cut", minute + 20), done(job, "face", minute + 30)):
        client.send(shop_id, events)


def placed(reply):
    return [(each.job, each.machine, each.start / MINUTE, each.end / MINUTE) for each in reply.dispatches]


def journal_of(client, shop_id):
    """The replies that the store holds."""
    return [read_reply(each.reply) for each in client.export_shop(shop_id) if each.HasField("reply")]


def rejection_of(call, *arguments):
    with pytest.raises(Rejection) as caught:
        call(*arguments)
    return caught.value


def failure_of(call, *arguments):
    """The name of a failed call's status, and its message."""
    with pytest.raises((CallError, grpc.RpcError)) as caught:
        call(*arguments)
    error = caught.value
    return (error.code.name, error.message) if isinstance(error, CallError) else (error.code().name, error.details())


class Wire:
    """The generated stubs on a connection of their own. They never resend."""

    def __init__(self, address, options=()):
        own = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1), *options]
        self.channel = grpc.insecure_channel(address, own)
        self.dispatch, self.admin = DispatchServiceStub(self.channel), AdminServiceStub(self.channel)

    def send(self, shop_id, request_id, events):
        return self.dispatch.Send(pb.SendRequest(request=write_request(shop_id, request_id, events)), timeout=120).reply

    def watch(self, shop_id, from_sequence=None):
        return self.dispatch.Watch(pb.WatchRequest(shop_id=shop_id, from_sequence=from_sequence), timeout=120)

    @contextmanager
    def stream(self):
        stream = Stream(self.dispatch)
        try:
            yield stream
        finally:
            stream.hang_up()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.channel.close()


class Stream:
    def __init__(self, stub):
        self._requests = queue.SimpleQueue()
        self.call = stub.Stream(iter(self._requests.get, None), timeout=200)

    def write(self, request):
        self._requests.put(pb.StreamRequest(request=request))

    def read(self):
        return next(self.call).reply

    def exchange(self, request):
        self.write(request)
        return self.read()

    def send(self, shop_id, request_id, events):
        return self.exchange(write_request(shop_id, request_id, events))

    def hang_up(self):
        self.call.cancel()
        self._requests.put(None)


def sequences(watch, count):
    return [response.reply.sequence for response in itertools.islice(watch, count)]
