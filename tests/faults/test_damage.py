"""A damaged shop is reported, and the others go on."""

from contextlib import closing

from nextop.journal.store import open_database
from nextop_client import Reason
from tests.faults.servers import Server
from tests.server.calling import LAYOUT, RULE, arrive, done, failure_of, finish_job, journal_of, rejection_of, tick

ITS = "(SELECT key FROM nextop_shops WHERE id = ?)"
AT_THE_START = {
    "changed entry": f"UPDATE nextop_entries SET entry = substr(entry, 1, 30) WHERE sequence = 2 AND shop = {ITS}",
    "first entry gone": f"DELETE FROM nextop_entries WHERE sequence = 1 AND shop = {ITS}",
    "middle entry gone": f"DELETE FROM nextop_entries WHERE sequence = 2 AND shop = {ITS}",
    "changed snapshot": "UPDATE nextop_shops SET snapshot = substr(snapshot, 2) WHERE id = ?",
    "changed layout": "UPDATE nextop_shops SET layout = snapshot WHERE id = ?",
    "entries end early": "UPDATE nextop_shops SET snapshot_sequence = 200 WHERE id = ?",
}
WHEN_READ = {
    "changed run": f"UPDATE nextop_runs SET run = substr(run, 2) WHERE shop = {ITS}",
    "changed job": f"UPDATE nextop_jobs SET closed = substr(closed, 2) WHERE shop = {ITS}",
}


def test_damaged_shops_are_reported_and_never_served_while_the_others_go_on(store):
    with Server("--store", store) as server, server.client() as client:
        for shop in ("sound", *AT_THE_START, *WHEN_READ):
            client.create_shop(shop, LAYOUT, RULE)
            finish_job(client, shop, "A")
        assert server.stop() == 0
    with closing(open_database(store)) as database:
        database.write([(sql, (shop,)) for shop, sql in (AT_THE_START | WHEN_READ).items()])

    with Server("--store", store) as server, server.client() as client:
        logged = server.logged("journal damaged")
        assert sorted((record["shop"], record["level"]) for record in logged) == [
            (s, "error") for s in sorted(AT_THE_START)
        ]
        assert server.metric("nextop_journal_errors_total") == len(AT_THE_START)
        for shop in AT_THE_START:
            rejection = rejection_of(client.send, shop, tick(30))
            assert rejection.reason == Reason.INTERNAL
            assert rejection.message.startswith(f'the journal is damaged: shop "{shop}"')
            assert failure_of(client.state, shop) == ("DATA_LOSS", rejection.message)
            assert failure_of(journal_of, client, shop)[0] == "DATA_LOSS"
            assert failure_of(next, client.watch(shop, 1))[0] == "DATA_LOSS"
            assert failure_of(client.create_shop, shop, LAYOUT)[0] == "DATA_LOSS"
        assert {shop.id for shop in client.shops() if "is damaged" in shop.damage} == set(AT_THE_START)
        assert failure_of(client.schedule, "changed run")[0] == "DATA_LOSS"
        assert rejection_of(client.send, "changed job", done("A", "face", 30)).reason == Reason.INTERNAL

        assert server.get("/readyz")[0] == 200
        assert client.send("sound", arrive("B", minute=30)).sequence == 4
        client.delete_shop("changed entry")
        assert client.create_shop("changed entry", LAYOUT).created
        assert client.send("changed entry", arrive("A")).sequence == 1
