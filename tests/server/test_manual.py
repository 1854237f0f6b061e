"""What the pages on the protocol and on access say is what the server does."""

import json
import re
from dataclasses import fields

from google.protobuf.json_format import MessageToDict, Parse

from nextop.shop.model.limits import Limits
from nextop.v1 import dispatch_pb2 as pb
from nextop_client import Client, Layout, Machine, Reason
from tests.conftest import ROOT
from tests.server.calling import METHODS, Wire, new_shop

PROTOCOL, ACCESS = ((ROOT / "docs/reference" / f"{name}.md").read_text() for name in ("protocol", "access"))


def test_the_example_request_gets_the_example_reply(server):
    sent, expected = re.findall(r"```json\n(.*?)```", PROTOCOL, re.DOTALL)
    with Client(server.address) as client, Wire(server.address) as wire:
        request = Parse(sent, pb.Request())
        request.shop_id = new_shop(client, "FIFO+MINC", Layout((Machine("Lathe 1"),)))
        reply = wire.dispatch.Send(pb.SendRequest(request=request)).reply
    assert MessageToDict(reply, preserving_proto_field_name=True) == json.loads(expected)


def test_every_call_reason_and_limit_is_listed():
    assert [name for name in (*METHODS, *(reason.name for reason in Reason)) if f"`{name}`" not in PROTOCOL] == []
    listed = dict(re.findall(r"\| `--max-([a-z-]+)` \| ([0-9,]+) \|", ACCESS))
    assert {name.replace("-", "_"): int(figure.replace(",", "")) for name, figure in listed.items()} == {
        limit.name: limit.default for limit in fields(Limits)
    }
