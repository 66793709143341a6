// The TypeScript SDK's client: node client.mjs stdio COMMAND... | http URL | sse URL. Prints what it saw as JSON.
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport } from "@modelcontextprotocol/sdk/client/sse.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ToolListChangedNotificationSchema } from "@modelcontextprotocol/sdk/types.js";

const [kind, target, ...args] = process.argv.slice(2);
/** @type {Record<string, () => unknown>} */
const transports = {
  stdio: () => new StdioClientTransport({ command: target, args, env: process.env }),
  http: () => new StreamableHTTPClientTransport(new URL(target)),
  sse: () => new SSEClientTransport(new URL(target)),
};

const client = new Client({ name: "interop", version: "1" });
const changed = new Promise((resolve) => client.setNotificationHandler(ToolListChangedNotificationSchema, resolve));
await client.connect(transports[kind]());
await client.listTools();
/** @type {(name: string, given: object) => Promise<Json>} */
const call = (name, given) => client.callTool({ name, arguments: given });

const text = "@param n: number\nMATCH (c:Concept) RETURN c LIMIT $n";
const validated = await call("validate_program", { text });
const notarized = await call("notarize_program", { text, name: "Some", as_tool: true });
await changed;
await client.listTools();
const run = await call(notarized.structuredContent.tool, { n: 3 });
const refused = await call("execute_program", { text: "CREATE (n)" });
const loaded = await call("load_program", { name: "Some" });
const guide = await client.readResource({ uri: "graphprogram://guide" });

console.log(
  JSON.stringify({
    valid: validated.structuredContent.valid,
    nodes: run.structuredContent.totals.nodes,
    refused: refused.isError,
    same: loaded.structuredContent.digest === notarized.structuredContent.digest,
    guide: guide.contents[0].mimeType,
  }),
);
await client.close();
