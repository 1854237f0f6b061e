"""Forecasts and quotes, to and from the wire."""

from itertools import islice

from nextop.shop.model.answer import Basis, Delay, Forecast, JobForecast, Quote
from nextop.shop.model.units import NEVER
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.fields import micros, optional_micros, set_micros, write_time
from nextop.wire.replies import fill_run, read_run

_MOST_DELAYS = 3_000  # even with the longest ids, they fit the 4 MiB that a stock client accepts


def write_forecast(forecast: Forecast) -> pb.GetForecastResponse:
    response = pb.GetForecastResponse(
        sequence=forecast.sequence, time=write_time(forecast.time), basis=_write_basis(forecast.basis)
    )
    written: dict[int, bytes] = {}  # most entries stand on several lists
    alone = pb.NextUp()
    for machine, entries in forecast.next_up.items():
        for run in entries:
            if id(run) not in written:
                fill_run(alone.entries.add(), run)
                written[id(run)] = alone.SerializeToString()
                alone.Clear()
        response.next_up[machine].MergeFromString(b"".join([written[id(run)] for run in entries]))
    for key, job in forecast.jobs.items():
        message = response.jobs[key]
        if job.finish is not None and job.safe_finish is not None:
            set_micros(message.finish, job.finish)
            set_micros(message.safe_finish, job.safe_finish)
        if job.due is not None:
            set_micros(message.due, job.due)
    return response


def read_forecast(response: pb.GetForecastResponse) -> Forecast:
    lists = {machine: tuple(map(read_run, each.entries[:])) for machine, each in sorted(response.next_up.items())}
    jobs = {key: _read_dates(response.jobs[key]) for key in sorted(response.jobs)}
    return Forecast(response.sequence, optional_micros(response, "time") or 0, lists, jobs, _read_basis(response.basis))


def write_quote(quote: Quote) -> pb.QuoteResponse:
    return pb.QuoteResponse(
        sequence=quote.sequence,
        time=write_time(quote.time),
        finish=write_time(quote.finish),
        safe_finish=write_time(quote.safe_finish),
        delays=map(_write_delay, islice(quote.delays.values(), _MOST_DELAYS)),
        delays_left_out=max(0, len(quote.delays) - _MOST_DELAYS),
        basis=_write_basis(quote.basis),
    )


def read_quote(response: pb.QuoteResponse) -> Quote:
    dates = optional_micros(response, "finish"), optional_micros(response, "safe_finish")
    delays = {each.job: _read_delay(each) for each in response.delays}
    return Quote(
        response.sequence,
        optional_micros(response, "time") or 0,
        *dates,
        delays,
        _read_basis(response.basis),
        response.delays_left_out,
    )


def _read_dates(job: pb.JobForecast) -> JobForecast:
    return JobForecast(optional_micros(job, "finish"), optional_micros(job, "safe_finish"), optional_micros(job, "due"))


def _write_delay(delay: Delay) -> pb.Delay:
    finish, without = write_time(delay.finish), write_time(delay.finish_without)
    return pb.Delay(job=delay.job, due=write_time(delay.due), finish=finish, finish_without=without)


def _read_delay(delay: pb.Delay) -> Delay:
    finish, without = (micros(delay, name) if delay.HasField(name) else NEVER for name in ("finish", "finish_without"))
    return Delay(delay.job, micros(delay, "due"), finish, without)


def _write_basis(basis: Basis) -> pb.Basis:
    return pb.Basis(checked=basis.checked, held=basis.held, cautious=basis.cautious)


def _read_basis(basis: pb.Basis) -> Basis:
    return Basis(basis.checked, basis.held, basis.cautious)
