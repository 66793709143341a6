"""OpenTelemetry spans. They hold names, counts and kinds, and never a query, a value or an error's words."""

import contextlib
import os
import sys
from collections.abc import Iterator, Mapping

Attributes = dict[str, str | int | bool | None]
ERROR_TYPE = "error.type"
"""The attribute that also marks a span as failed."""


@contextlib.contextmanager
def span(name: str, request_headers: Mapping[str, str] | None = None) -> Iterator[Attributes]:
    """A span, with the attributes for its block to fill in. With headers, it continues a client's trace."""
    attributes: Attributes = {}
    # Whoever sets a provider has imported the API, so a command need not pay for the import.
    if "opentelemetry.trace" not in sys.modules and "OTEL_PYTHON_TRACER_PROVIDER" not in os.environ:
        yield attributes
        return
    from opentelemetry import propagate, trace

    provider = trace.get_tracer_provider()
    if isinstance(provider, trace.ProxyTracerProvider | trace.NoOpTracerProvider):
        yield attributes
        return
    is_served = request_headers is not None and not trace.get_current_span().get_span_context().is_valid
    with provider.get_tracer("graphprogram").start_as_current_span(
        name,
        context=propagate.extract(request_headers) if is_served else None,
        kind=trace.SpanKind.SERVER if is_served else trace.SpanKind.INTERNAL,
        record_exception=False,
        set_status_on_exception=False,
    ) as started:
        try:
            yield attributes
        except Exception as error:
            attributes[ERROR_TYPE] = type(error).__name__
            raise
        finally:
            started.set_attributes({key: value for key, value in attributes.items() if value is not None})
            if attributes.get(ERROR_TYPE):
                started.set_status(trace.StatusCode.ERROR)
