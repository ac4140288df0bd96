from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from orchestrator import credentials

PASSWORDS = st.text("abc@/:#!$%é=,+ ", max_size=8).map("Xq7z{}".format)


@given(PASSWORDS, st.sampled_from(["https", "postgresql+psycopg2"]), st.sampled_from(["", "'"]))
def test_a_typed_password_is_taken_out_of_the_arguments(password, scheme, quotes):
    uri = f"{scheme}://ada:{password}@localhost:5/runs"
    cleaned, secret = credentials.split_off(["seeds=2", f"tracking.uri={quotes}{uri}{quotes}"])
    assert cleaned == ["seeds=2", f"tracking.uri={quotes}{scheme}://localhost:5/runs{quotes}"]
    assert secret == uri


@given(PASSWORDS)
def test_an_encoded_password_is_decoded_and_scrubbed_in_both_forms(password):
    uri = f"https://ada:{quote(password, safe='')}@localhost"
    assert credentials.login(uri) == ("ada", password)
    assert "Xq7z" not in credentials.scrub(f"At {uri}/api, {password} was refused", uri)


@pytest.mark.parametrize(
    ("typed", "left"),
    [
        ("++tracking.uri=https://t0ken@localhost", "++tracking.uri=https://localhost"),
        (
            "tracking.uri=postgresql:///a?password=p@ss&port=5",
            "tracking.uri=postgresql:///a?port=5",
        ),
        (
            "tracking={name:a,uri:'http://a:b@localhost'}",
            "tracking={name:a,uri:'http://localhost'}",
        ),
        ("tracking.uri=sqlite:////home/a@b/my.db", "tracking.uri=sqlite:////home/a@b/my.db"),
        ("tracking.uri=http://localhost:5000", "tracking.uri=http://localhost:5000"),
    ],
)
def test_other_places_for_a_secret(typed, left):
    cleaned, secret = credentials.split_off([typed])
    assert cleaned == [left]
    assert (secret is None) == (typed == left)
