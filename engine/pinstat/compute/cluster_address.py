"""The address of a Dask scheduler, from the ways in which people write it."""

from urllib.parse import urlsplit

_USUAL_PORT = 8786


def scheduler_address(text: str) -> str:
    """As `tcp://host:port` or `tls://host:port`. Raises ValueError for anything else."""
    bare = text.strip().strip("\"'")
    advice = f"Give the address that the scheduler prints, such as tcp://host:{_USUAL_PORT}."
    unusable = ValueError(f'"{text}" is not the address of a scheduler. {advice}')
    try:
        parts = urlsplit(bare if "://" in bare else f"tcp://{bare}")
        host, port = parts.hostname, parts.port
    except ValueError:
        raise unusable from None
    if parts.scheme in ("http", "https"):
        raise ValueError(f'"{text}" is a web page, perhaps the dashboard. {advice}')
    more = parts.path.strip("/") or parts.query or parts.fragment or "@" in parts.netloc
    if parts.scheme not in ("tcp", "tls") or not host or " " in host or port == 0 or more:
        raise unusable
    return f"{parts.scheme}://{f'[{host}]' if ':' in host else host}:{port or _USUAL_PORT}"
