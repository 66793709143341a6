// For the test client, whose packages only `make interop` installs.
declare module "@modelcontextprotocol/sdk/*";
declare const process: { argv: string[]; env: Record<string, string> };
