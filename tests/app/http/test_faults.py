"""Servers that share a store, and what survives when one of them or the store goes down."""

from concurrent.futures import ThreadPoolExecutor

import httpx2

from graphprogram import Service
from tests.http_server import serving
from tests.servers.postgres import PASSWORD, running_postgres
from tests.stores import postgres_settings


def test_killing_a_server_loses_no_notarization_that_it_acknowledged(store_settings):
    acknowledged = {}
    with serving(**store_settings) as server:

        def notarize(number):
            try:
                response = server.post("/programs", text=f"RETURN {number}", name=f"p{number % 20}")
            except httpx2.TransportError:
                return
            assert response.status_code == 201, response.text
            acknowledged[response.json()["id"]] = number
            if len(acknowledged) >= 60:
                server.process.kill()

        with ThreadPoolExecutor(200) as pool:
            list(pool.map(notarize, range(200)))
    assert 60 <= len(acknowledged) < 200
    with Service(**store_settings) as other:
        assert {
            each: other.execute(program_id=each).log[0].rows[0][0] for each in acknowledged
        } == acknowledged


def test_when_postgres_restarts_calls_fail_clearly_and_then_recover(tmp_path):
    with running_postgres() as postgres, serving(**postgres_settings(postgres, tmp_path / "home")) as server:
        program_id = server.post("/programs", text="RETURN 1").json()["id"]
        postgres.stop()
        failed = server.post("/programs/execute", program_id=program_id)
        assert (failed.status_code, "store" in failed.json()["detail"]["error"]) == (503, True)
        postgres.start()
        assert server.post("/programs/execute", program_id=program_id).json()["totals"]["rows"] == 1
    assert "The PostgreSQL store cannot be used" in server.log.read_text()
    assert PASSWORD not in failed.text + server.log.read_text()
