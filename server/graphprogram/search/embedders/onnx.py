"""A sentence model that runs in this process, through ONNX Runtime."""

import hashlib
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import onnxruntime
import tokenizers

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.core.scheduler import lower_priority, this_thread
from graphprogram.search.embedders.model_files import ModelFiles
from graphprogram.search.vectors import Vectors, unit

_MOST_TOKENS = 512
_BACKGROUND_NICENESS = 15
_MOST_THREADS = 16
_FATAL_ONLY = 4
_POOLED_OUTPUT = "sentence_embedding"
_HINT = "Use a sentence-embedding model. If its files are damaged, delete them and they are downloaded again."


class OnnxEmbedder:
    """An Embedder that runs each text alone, on a core of its own.

    A quantized model scales its activations by the whole batch, so in a batch a text's vector would
    depend on its neighbours, and an index on the order in which it was built.
    """

    def __init__(self, files: ModelFiles, pooling: str) -> None:
        self._files, self._pooling = files, pooling
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.log_severity_level = _FATAL_ONLY
        try:
            tokenizer = tokenizers.Tokenizer.from_file(str(files.tokenizer))
            tokenizer.padding = None
            tokenizer.truncation = tokenizers.Truncation(max_length=_MOST_TOKENS)
            self._tokenizer = tokenizer.compile()
            self._session = onnxruntime.InferenceSession(
                str(files.weights), options, ["CPUExecutionProvider"]
            )
            with files.weights.open("rb") as weights:
                self.identity = f"onnx {hashlib.file_digest(weights, 'sha256').hexdigest()} {pooling}"
        except Exception as error:  # Both libraries raise plain Exception.
            raise self._failure("loaded", error) from error
        self._inputs = [found.name for found in self._session.get_inputs()]
        outputs = [found.name for found in self._session.get_outputs()]
        self._output = _POOLED_OUTPUT if _POOLED_OUTPUT in outputs else outputs[0]
        cores = min(os.cpu_count() or 1, _MOST_THREADS)
        self._threads = ThreadPoolExecutor(cores, "embed")
        self._background_threads = ThreadPoolExecutor(
            cores,
            "embed-background",
            lambda: lower_priority(threading.current_thread(), _BACKGROUND_NICENESS),
        )

    def embed(self, texts: Sequence[str], deadline: Deadline) -> Vectors:
        if len(texts) == 1:
            return self._embed_one(deadline, texts[0])[np.newaxis]
        threads = self._background_threads if this_thread.is_background else self._threads
        return np.stack(list(threads.map(partial(self._embed_one, deadline), texts)))

    def close(self) -> None:
        for threads in (self._threads, self._background_threads):
            threads.shutdown(cancel_futures=True)

    def _embed_one(self, deadline: Deadline, text: str) -> Vectors:
        deadline.check()
        try:
            ids = np.array([self._tokenizer.encode(text).ids], dtype=np.int64)
            given = {
                "input_ids": ids,
                "attention_mask": np.ones_like(ids),
                "token_type_ids": np.zeros_like(ids),
                "position_ids": np.arange(ids.size, dtype=np.int64)[np.newaxis],
            }
            [[output]] = self._session.run([self._output], {name: given[name] for name in self._inputs})
            if output.ndim == 2:
                output = output[0] if self._pooling == "cls" else output.mean(axis=0)
            return unit(output)
        except Exception as error:
            raise self._failure("run", error) from error

    def _failure(self, action: str, error: Exception) -> UnavailableError:
        cause = " ".join(str(error).split())[:200].rstrip(".")
        return UnavailableError(
            f"The embedding model {self._files.weights} cannot be {action}: {cause}.", _HINT
        )
