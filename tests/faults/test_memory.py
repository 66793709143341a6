"""A server that the system gives no more memory."""

import pytest

from graphprogram.core.errors import UnavailableError
from graphprogram.service.asynchronous import in_thread


async def test_a_call_that_gets_no_memory_is_an_error_to_retry(service):
    with pytest.raises(UnavailableError, match="out of memory"):
        await in_thread(service, lambda _: bytearray(2**62))
