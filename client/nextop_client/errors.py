"""How a call fails. A request that the shop refuses raises `Rejection` instead."""

import grpc


class CallError(Exception):
    """A call failed with a gRPC status, such as NOT_FOUND."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message

    def __str__(self) -> str:
        return self.message


class Unavailable(CallError):
    """No server answered in time. A request may still have been stored: send it again under `request_id`."""

    request_id: str | None = None
