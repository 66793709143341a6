"""The files of an ONNX model: in a folder, in Hugging Face's cache, or downloaded."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from graphprogram.core.errors import UnavailableError
from graphprogram.core.settings import DEFAULT_MODEL

_TOKENIZER = "tokenizer.json"
_USUAL_FILES = ("onnx/model_quantized.onnx", "onnx/model.onnx", "model_quantized.onnx", "model.onnx")
_PROBE_SECONDS = 5
_DEFAULT_REVISION = "751bff37182d3f1213fa05d7196b954e230abad9"
_DEFAULT_HASHES = (
    "da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0",
    "afdb6f1a0e45b715d0bb9b11772f032c399babd23bfc31fed1c170afc848bdb1",
)
"""SHA-256 of the default model's tokenizer and quantized weights at that revision."""
_HINT = (
    "Check GRAPHPROGRAM_EMBEDDING_MODEL, which names a Hugging Face model or a folder with `tokenizer.json` "
    "and an ONNX file; GRAPHPROGRAM_EMBEDDING_FILE names a file in an unusual place."
)


class ModelFiles(NamedTuple):
    tokenizer: Path
    weights: Path


def model_files(model: str, file: str | None) -> ModelFiles:
    """Find a model's files. The network is used only for one that is not on this machine yet."""
    names = (file,) if file else _USUAL_FILES
    folder = Path(model).expanduser()
    if folder.is_dir():
        if found := _in_folder(folder, names):
            return found
        raise UnavailableError(f"The folder {folder} lacks `{_TOKENIZER}` or {_any_of(names)}.", _HINT)
    if folder.is_absolute() or model.startswith("."):
        raise UnavailableError(f"The embedding model's folder {folder} does not exist.", _HINT)
    if model != DEFAULT_MODEL:
        return _from_hub(model, names, None)
    return _from_hub(model, names, _DEFAULT_REVISION) if file else _default_model()


def _default_model() -> ModelFiles:
    """The pinned revision, or the main branch of a mirror that has no other. The hashes hold for both."""
    from huggingface_hub import errors

    try:
        files = _from_hub(DEFAULT_MODEL, _USUAL_FILES[:1], _DEFAULT_REVISION)
    except UnavailableError as error:
        if error.__cause__ and not isinstance(error.__cause__, errors.HfHubHTTPError):
            raise
        files = _from_hub(DEFAULT_MODEL, _USUAL_FILES[:1], None)
    for path, expected in zip(files, _DEFAULT_HASHES, strict=True):
        if hashlib.sha256(path.read_bytes()).hexdigest() != expected:
            raise UnavailableError(
                f"The file {path} is not that of `{DEFAULT_MODEL}`: its SHA-256 hash differs.",
                f"Delete {path.resolve()}, and it is downloaded again. Check HF_ENDPOINT, if it is set.",
            )
    return files


def _in_folder(folder: Path, names: tuple[str, ...]) -> ModelFiles | None:
    weights = next((folder / name for name in names if (folder / name).is_file()), None)
    return ModelFiles(folder / _TOKENIZER, weights) if weights and (folder / _TOKENIZER).is_file() else None


def _from_hub(model: str, names: tuple[str, ...], revision: str | None) -> ModelFiles:
    import httpx2
    import huggingface_hub as hub
    from huggingface_hub import errors

    try:
        cached = hub.try_to_load_from_cache(model, _TOKENIZER, revision=revision)
        if isinstance(cached, str) and (found := _in_folder(Path(cached).parent, names)):
            return found
        for name in names:
            try:
                # A download that cannot connect tries again for half a minute. This asks only once.
                hub.get_hf_file_metadata(
                    hub.hf_hub_url(model, name, revision=revision), timeout=_PROBE_SECONDS
                )
            except errors.EntryNotFoundError:
                continue
            return ModelFiles(
                *(Path(hub.hf_hub_download(model, part, revision=revision)) for part in (_TOKENIZER, name))
            )
    except (errors.RepositoryNotFoundError, errors.HFValidationError) as error:
        raise UnavailableError(f"Hugging Face has no model `{model}` that is open to you.", _HINT) from error
    except errors.EntryNotFoundError as error:
        raise UnavailableError(f"The model `{model}` has no `{_TOKENIZER}` to download.", _HINT) from error
    except (OSError, httpx2.HTTPError) as error:
        cause = "HF_HUB_OFFLINE is set" if isinstance(error, errors.OfflineModeIsEnabled) else str(error)
        raise UnavailableError(
            f"The embedding model `{model}` could not be downloaded: "
            f"{(cause.strip() or type(error).__name__).splitlines()[0].rstrip('.')}.",
            "Connect to the network once, or set GRAPHPROGRAM_EMBEDDING_MODEL to a folder that holds it.",
        ) from error
    raise UnavailableError(f"The model `{model}` does not have {_any_of(names)}.", _HINT)


def _any_of(names: tuple[str, ...]) -> str:
    return f"`{names[0]}`" if len(names) == 1 else f"one of {', '.join(f'`{name}`' for name in names)}"
