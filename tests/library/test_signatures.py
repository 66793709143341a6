import base64
import json
import stat

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from graphprogram import Service
from graphprogram.core.errors import InputError, RefusedError
from graphprogram.library.keys import PrivateKey
from graphprogram.library.permissions import STDIO, Caller
from tests.stores import postgres_settings


def test_the_key_is_made_on_first_use_for_its_owner_alone_and_old_programs_outlive_it(service):
    old = service.notarize("RETURN 1")
    assert stat.S_IMODE((service.settings.home / "keys/signing.key").stat().st_mode) == 0o600
    with Service(home=service.settings.home) as other:
        other.rotate_key()
    assert service.notarize("RETURN 2").key_id != service.load(old.id).key_id == old.key_id


def test_a_key_from_a_setting_is_rotated_by_trusting_the_old_one(tmp_path):
    first, second = PrivateKey(), PrivateKey()
    with Service(home=tmp_path, signing_key=first.reveal()) as service:
        program_id = service.notarize("RETURN 1").id
    with (
        Service(home=tmp_path, signing_key=second.reveal()) as service,
        pytest.raises(RefusedError, match="TRUSTED_KEYS"),
    ):
        service.load(program_id)
    with Service(home=tmp_path, signing_key=second.reveal(), trusted_keys=str(first.public)) as service:
        assert service.load(program_id).key_id == first.public.id


def test_a_bad_key_is_named_and_never_repeated(tmp_path):
    with (
        Service(home=tmp_path, signing_key="ed25519-private:hunter2") as service,
        pytest.raises(InputError) as raised,
    ):
        service.notarize("RETURN 1")
    assert "GRAPHPROGRAM_SIGNING_KEY" in str(raised.value)
    assert "hunter2" not in str(raised.value)


def test_a_postgres_store_needs_the_key_as_a_setting(tmp_path):
    with pytest.raises(InputError, match="graphprogram keys create"):
        Service(home=tmp_path, store="postgresql://127.0.0.1/never_reached")


def test_an_envelope_is_dsse_that_any_verifier_can_check(tmp_path):
    key = Ed25519PrivateKey.generate()
    pem = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    (tmp_path / "key.pem").write_bytes(pem)
    with Service(home=tmp_path, signing_key=str(tmp_path / "key.pem")) as service:
        notarized = service.notarize("RETURN 'é'", name="p", graph="sample").to_json()
        envelope = service.export("p").to_json()
    body, kind = base64.b64decode(envelope["payload"]), envelope["payloadType"]
    key.public_key().verify(
        base64.b64decode(envelope["signatures"][0]["sig"]),
        f"DSSEv1 {len(kind)} {kind} {len(body)} ".encode() + body,
    )
    signed = ("id", "digest", "name", "version", "graph", "created_at", "program")
    assert json.loads(body) == {name: notarized[name] for name in signed} | {"owner": "local"}


def test_a_program_is_adopted_only_unchanged_and_from_a_trusted_key(service, tmp_path):
    notarized = service.notarize("RETURN 1", name="p")
    envelope = service.export("p").to_json()
    forged = envelope | {
        "payload": base64.b64encode(
            base64.b64decode(envelope["payload"]).replace(b"RETURN 1", b"RETURN 2")
        ).decode()
    }
    with Service(home=tmp_path / "other") as other:
        with pytest.raises(RefusedError, match="not signed by a trusted key"):
            other.adopt(envelope)
        other.trust_key(str(service.trusted_keys()[0]))
        for wrong, words in (
            (forged, "changed"),
            (envelope | {"signatures": []}, "not signed"),
            ("{}", "not a DSSE"),
        ):
            with pytest.raises((RefusedError, InputError), match=words):
                other.adopt(wrong)
        adopted = other.adopt(json.dumps(envelope))
    assert (adopted.name, adopted.digest) == ("p", notarized.digest)
    assert adopted.key_id != notarized.key_id


def test_notarized_only_runs_nothing_ad_hoc_and_lets_no_agent_notarize(tmp_path):
    with Service(home=tmp_path, notarized_only=True) as service:
        program_id = service.notarize("RETURN 1").id
        for refused in (
            lambda: service.execute("RETURN 1"),
            lambda: service.execute(deck=[{"program_id": program_id}, {"text": "RETURN 1"}]),
            lambda: service.call_endpoint("/vocabulary/status", {}),
            lambda: service.calling(caller=STDIO).notarize("RETURN 2"),
            lambda: service.calling(caller=Caller("ann")).notarize("RETURN 2"),
        ):
            with pytest.raises(RefusedError, match="only notarized"):
                refused()
        assert service.execute(deck=[{"program_id": program_id}]).totals.rows == 1


def test_a_sqlite_library_moves_to_postgres_with_its_ids_and_signatures(service, postgres):
    notarized = service.notarize("RETURN 1", name="p", as_tool=True)
    run, token = service.execute(name="p"), service.create_token("ann")
    settings = postgres_settings(postgres, service.settings.home)
    with Service(**settings) as moved:
        moved.list_programs()
        assert service.copy_store(settings["store"])["programs"] == 14
        assert (moved.export("p"), moved.tool_ids()) == (service.export("p"), {"run_p": notarized.id})
        assert (moved.read_run(run.run_id).to_json(), moved.token_holder(token)) == (
            run.to_json(),
            Caller("ann"),
        )
        assert moved.notarize("RETURN 2").id == notarized.id + 1
    with pytest.raises(RefusedError, match="already in use"):
        service.copy_store(settings["store"])
