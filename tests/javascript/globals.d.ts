// What the scripts use beyond TypeScript's own libraries.

interface JSON {
  parse(text: string, reviver: (key: string, value: unknown, context?: { source: string }) => unknown): any;
  rawJSON(text: string): object;
}

// The elements of the workbench's body.html, by id.
interface WorkbenchElements {
  [id: string]: HTMLElement;
  "as-tool": HTMLInputElement;
  cancel: HTMLButtonElement;
  graph: HTMLSelectElement;
  name: HTMLInputElement;
  source: HTMLTextAreaElement;
  token: HTMLInputElement;
}

// For the test client, whose packages only `make interop` installs.
declare module "@modelcontextprotocol/sdk/*";
declare const process: { argv: string[]; env: Record<string, string> };
