import gc


def settle() -> None:
    """Once a server has started, keep the collector from walking its modules again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)
