"""A sentence-transformers model, as a function from texts to vectors. Nothing here is imported without the option."""

from collections.abc import Callable, Sequence
from importlib.util import find_spec

import numpy as np

from linkforge.arrays import Floats
from linkforge.errors import InputError, UsageError


def load_encoder(model: str) -> Callable[[Sequence[str]], Floats]:
    """`model` is a folder, or a name on huggingface.co that is downloaded once."""
    if find_spec("sentence_transformers") is None:
        raise UsageError("Embeddings need an extra. In linkforge's folder, run: pip install '.[embeddings]'")
    from sentence_transformers import SentenceTransformer
    from transformers.utils import logging

    logging.disable_progress_bar()
    try:
        encoder = SentenceTransformer(model)
    except (OSError, ValueError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise InputError(f"{model}: the model cannot be loaded: {cause}. Check its name or folder.") from None
    return lambda texts: np.asarray(encoder.encode(list(texts), batch_size=128, show_progress_bar=False), np.float32)
