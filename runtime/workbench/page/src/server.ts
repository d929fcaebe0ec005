// Calls to the server. A reply is lines of JSON: any progress, and then the answer.
import { signal } from "@preact/signals";
import { tr } from "./language";
import type { Answer, Calls, Request, Start } from "./protocol";

export const connected = signal(true);
/** What the server said of itself when the page was loaded. */
export const server = signal<Start>({ version: "", folder: "", model: null });

type Options = { signal?: AbortSignal; id?: string; onProgress?: (text: string) => void };

export function failure<C extends keyof Calls>(message: string): Answer<C> {
  const diagnostics = [{ severity: "error", message, hint: null, notes: [] }];
  return { status: 1, diagnostics } as unknown as Answer<C>;
}

async function* lines(body: ReadableStream<BufferSource>): AsyncGenerator<string> {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const [first, ...others] = chunk.value.split("\n");
    rest += first;
    for (const next of others) {
      yield rest;
      rest = next;
    }
  }
  yield rest;
}

/** Never rejects: a lost connection is an answer with an error. */
export async function call<C extends keyof Calls>(
  name: C,
  request: Request<C>,
  { signal, id, onProgress }: Options = {},
): Promise<Answer<C>> {
  try {
    const response = await fetch(`api/${name}${id ? `?id=${id}` : ""}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(request),
      signal,
    });
    if (response.status === 413) return failure(tr("This is more than the server takes."));
    if (response.ok && response.body) {
      let answer: Answer<C> | undefined;
      for await (const line of lines(response.body)) {
        const message = line.trim() ? JSON.parse(line) : {};
        if ("status" in message) answer = message;
        else if ("progress" in message) onProgress?.(message.progress);
      }
      connected.value = true;
      if (answer) return answer;
    }
  } catch {
    if (signal?.aborted) return failure(tr("Cancelled"));
  }
  connected.value = false;
  return failure(tr("The server does not answer."));
}
