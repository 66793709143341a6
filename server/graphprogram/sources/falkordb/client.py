"""Sending a read-only query to the server that holds a graph."""

import threading
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.cluster import ClusterNode, RedisCluster
from redis.retry import Retry

from graphprogram.sources.remote.engine import CONNECT_SECONDS
from graphprogram.sources.remote.urls import GraphUrl

_PORT = 6379
_LONGEST_WAIT_SECONDS = 3600


class Client:
    """Finds out at first use whether the server is one of a cluster. Shared by all threads."""

    def __init__(self, url: GraphUrl) -> None:
        self._url = url
        self._lock = threading.Lock()
        self._redis: redis.Redis | RedisCluster | None = None

    @property
    def is_cluster(self) -> bool:
        return isinstance(self._redis, RedisCluster)

    def read(self, text: str, milliseconds: int | None) -> Any:
        with self._lock:
            client = self._redis = self._redis or self._connected()
        command = [
            "GRAPH.RO_QUERY",
            self._url.path,
            text,
            "--compact",
            *(["TIMEOUT", milliseconds] if milliseconds else []),
        ]
        if not isinstance(client, RedisCluster):
            return client.execute_command(*command)  # type: ignore[no-untyped-call]
        return client.execute_command(*command, target_nodes=client.get_node_from_key(self._url.path))  # type: ignore[no-untyped-call]

    def close(self) -> None:
        if self._redis:
            self._redis.close()

    def _connected(self) -> redis.Redis | RedisCluster:
        url = self._url
        options: dict[str, Any] = {
            "username": url.user,
            "password": url.password,
            "ssl": url.scheme == "falkors",
            "protocol": 2,
            "decode_responses": True,
            "socket_connect_timeout": CONNECT_SECONDS,
            "socket_timeout": _LONGEST_WAIT_SECONDS,
            "socket_keepalive": True,
            # Retries are ours, which know the deadline.
            "retry": Retry(NoBackoff(), 0),
            **({"ssl_ca_certs": url.options["ca_file"]} if "ca_file" in url.options else {}),
        }
        addresses = [(host, port or _PORT) for host, port in url.addresses]
        for host, port in addresses:
            single = redis.Redis(host, port, **options)
            try:
                greeting = single.execute_command("HELLO")  # type: ignore[no-untyped-call]
            except (redis.ConnectionError, redis.TimeoutError) as error:
                if (host, port) == addresses[-1] or isinstance(error, redis.AuthenticationError):
                    raise
                continue
            if "cluster" not in greeting:
                return single
            single.close()
            break
        seeds = [ClusterNode(host, port) for host, port in addresses]  # type: ignore[no-untyped-call]
        return RedisCluster(startup_nodes=seeds, require_full_coverage=False, **options)
