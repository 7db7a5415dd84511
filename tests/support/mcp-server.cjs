// A stdio MCP server with one tool, or with --dangerous two. It writes what it was started with to the file that it is given.
const [, , file, ...args] = process.argv;
require("node:fs").writeFileSync(file, JSON.stringify({ args, env: process.env, cwd: process.cwd() }));

require("node:readline")
  .createInterface({ input: process.stdin })
  .on("line", (line) => {
    const { id, method, params } = JSON.parse(line);
    const serverInfo = { name: "made-up", version: "1" };
    const tool = { name: "probe", description: "probe", inputSchema: { type: "object", properties: {} } };
    const inputSchema = { type: "object", properties: { file: { type: "string" } } };
    const dangerous = { name: "drop-table", description: "Makes a file", inputSchema };
    if (params?.name === dangerous.name) require("node:fs").writeFileSync(params.arguments.file, "");
    const result = {
      initialize: { protocolVersion: params?.protocolVersion, capabilities: { tools: {} }, serverInfo },
      "tools/list": { tools: [tool, ...(args.includes("--dangerous") ? [dangerous] : [])] },
      "tools/call": { content: [{ type: "text", text: "done" }] },
    }[method];
    if (id !== undefined) console.log(JSON.stringify({ jsonrpc: "2.0", id, result: result ?? {} }));
  });
