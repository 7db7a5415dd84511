// The mock model's side of a conversation in which it calls tools, in each vendor's protocol.

const usage = { input_tokens: 1, output_tokens: 1 };
const chunk = (delta, finish_reason = null) => ({
  id: "c",
  model: "m",
  choices: [{ index: 0, delta, finish_reason }],
});

/** Codex groups some tools, which a script writes as `group::tool`. */
const namespaced = (whole) => ({ name: whole.split("::").at(-1), namespace: whole.split("::").at(-2) });

const PROTOCOLS = {
  "/v1/messages": {
    results: ({ messages }) =>
      messages.flatMap(({ content }) => content).filter(({ type }) => type === "tool_result"),
    call: (id, name, input) => [
      {
        type: "message_start",
        message: { id, type: "message", role: "assistant", model: "m", content: [], usage },
      },
      { type: "content_block_start", index: 0, content_block: { type: "tool_use", id, name, input: {} } },
      {
        type: "content_block_delta",
        index: 0,
        delta: { type: "input_json_delta", partial_json: JSON.stringify(input) },
      },
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: { stop_reason: "tool_use" }, usage },
      { type: "message_stop" },
    ],
  },
  "/responses": {
    results: ({ input }) => input.filter(({ type }) => /^(function|custom_tool)_call_output$/.test(type)),
    call: (id, name, input) => [
      { type: "response.created", response: { id } },
      {
        type: "response.output_item.done",
        item:
          typeof input === "string"
            ? { type: "custom_tool_call", call_id: id, name, input }
            : { type: "function_call", call_id: id, ...namespaced(name), arguments: JSON.stringify(input) },
      },
      { type: "response.completed", response: { id } },
    ],
  },
  ":streamGenerateContent": {
    results: ({ contents }) =>
      contents.flatMap(({ parts }) => parts).flatMap((part) => part.functionResponse ?? []),
    call: (_id, name, args) => [
      {
        candidates: [
          { content: { role: "model", parts: [{ functionCall: { name, args } }] }, finishReason: "STOP" },
        ],
      },
    ],
  },
  "/chat/completions": {
    results: ({ messages }) => messages.filter(({ role }) => role === "tool"),
    call: (id, name, input) => [
      chunk({
        role: "assistant",
        tool_calls: [
          { index: 0, id, type: "function", function: { name, arguments: JSON.stringify(input) } },
        ],
      }),
      chunk({}, "tool_calls"),
    ],
    end: [chunk({ role: "assistant", content: "mock-reply" }), chunk({}, "stop")],
  },
};

/** The events of the script's next call; `undefined` for the mock's usual reply. */
export function scriptedEvents(mock, path, body) {
  const protocol = Object.entries(PROTOCOLS).find(([ending]) => path.endsWith(ending))?.[1];
  const request = protocol && JSON.parse(body);
  // Side requests, such as for a title, come without tools.
  if (!request?.tools?.length) return protocol?.end;
  const results = protocol.results(request).map((result) => JSON.stringify(result));
  const isDelegated = mock.delegated && !body.includes(mock.delegated.unless);
  if (!isDelegated) mock.results = results;
  const next = (isDelegated ? mock.delegated.script : mock.script)[results.length];
  const id = `${isDelegated ? "sub" : "call"}_${results.length}`;
  // A step can depend on the results so far.
  return next ? protocol.call(id, ...(typeof next === "function" ? next(results) : next)) : protocol.end;
}
