"""The command's MCP server, through the official client."""

import asyncio
import re
import socket
import time

import httpx2
import jwt
import pytest
from conftest import BINARY, KEY, ROOT, served, started
from mcp import Client, StdioServerParameters
from mcp.client.oauth import BearerAuth, BrowserAuth

SECRET = "a sample JWT secret of 32 bytes or more"


@pytest.fixture(params=["stdio", "http"])
def transport(request):
    return request.param


@pytest.fixture(params=["auto", "legacy"])
def connect(request, transport, index):
    """Makes a client for a user, with or without the handshake of the protocol's earlier versions."""
    if transport == "stdio":
        yield lambda user: Client(
            StdioServerParameters(command=str(BINARY), args=["mcp", str(index.path), "--as", user]),
            mode=request.param,
        )
        return
    with served(index, VEILSEARCH_JWT_SECRET=SECRET) as url:
        yield lambda user: Client(
            f"{url}/mcp",
            auth=BearerAuth(jwt.encode({"sub": user, "exp": int(time.time()) + 600}, SECRET)),
            mode=request.param,
        )


async def found(client, query):
    answer = await client.call_tool("search", {"query": query})
    return sorted(page["id"] for page in answer.structured_content["results"])


async def test_the_tools_are_listed_as_read_only(connect):
    async with connect("ana") as ana:
        tools = (await ana.list_tools()).tools
    assert {tool.name: list(tool.input_schema["properties"]) for tool in tools} == {
        "search": ["limit", "max_chars", "offset", "query", "sort"],
        "fetch": ["id", "max_chars", "offset", "query"],
    }
    assert all(tool.annotations.read_only_hint and tool.output_schema for tool in tools)


async def test_each_user_gets_their_own_answers_and_a_revocation_binds_the_next_call(connect, index):
    async with connect("ana") as ana, connect("bo") as bo:
        assert await found(ana, "budget") == ["battery", "onboarding", "slo"]
        assert await found(bo, "budget") == ["battery", "onboarding", "outage-june", "slo"]
        assert (await ana.call_tool("fetch", {"id": "outage-june"})).is_error
        assert (await ana.call_tool("search", {"query": "budget", "as": "bo"})).is_error
        page = (await bo.call_tool("fetch", {"id": "outage-june", "max_chars": 30})).structured_content
        assert (page["text"], page["next_offset"]) == ("Ingest refused every station ", 29)
        page = await bo.call_tool("fetch", {"id": "outage-june", "query": "renewal", "max_chars": 60})
        assert page.structured_content["passages"][0]["text"].startswith("The renewal job")

        index.apply([{"op": "leave", "group": "sre", "member": "user:bo"}])
        assert "outage-june" not in await found(bo, "budget")
        assert (await bo.call_tool("fetch", {"id": "outage-june"})).is_error


async def test_the_service_key_is_refused(index):
    statuses = []

    class WithKey(httpx2.Auth):
        def auth_flow(self, request):
            request.headers["Authorization"] = f"Bearer {KEY}"
            statuses.append((yield request).status_code)

    with served(index) as url, pytest.raises(Exception):  # noqa: B017, PT011 - the statuses tell
        async with Client(f"{url}/mcp", auth=WithKey()) as client:
            await client.list_tools()
    assert set(statuses) == {403}


async def fill_in_forms(url, user):
    async with httpx2.AsyncClient(follow_redirects=True) as browser:
        page = await browser.get(url)
        while prompt := re.search(r'name="prompt" value="(\w+)"', page.text):
            page = await browser.post(
                page.url, data={"prompt": prompt[1], "login": user, "password": "sample"}
            )


async def test_a_client_that_knows_only_the_address_signs_in_at_a_real_provider(index):
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    options = ["--public-url", f"http://{address}", "--jwt-audience", "search"]
    options += ["--jwt-user-claim", "preferred_username"]
    browsers = []

    async def open_url(url):
        browsers.append(asyncio.create_task(fill_in_forms(url, "id-bo")))

    with (
        started(["node", ROOT / "tests/browser/provider-for-assistants.js"]) as issuer,
        served(index, "--oidc-issuer", issuer, *options, listen=address) as url,
    ):
        async with Client(f"{url}/mcp", auth=BrowserAuth("sample", open_url=open_url)) as bo:
            assert await found(bo, "expired certificate") == ["outage-june", "outage-timeline"]
    assert await asyncio.gather(*browsers) == [None]
