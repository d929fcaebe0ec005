// A call that is made again whenever its request changes. Only the newest request matters.
import { batch, computed, signal } from "@preact/signals";
import { useEffect, useLayoutEffect, useMemo } from "preact/hooks";
import type { Answer, Calls, Request } from "./protocol";
import { call } from "./server";

// Work this young is left to finish, so that results keep coming while a slider is dragged.
const PATIENCE_MS = 250;

export type Finished<C extends keyof Calls> = {
  key: string;
  request: Request<C>;
  answer: Answer<C>;
};

export class Job<C extends keyof Calls> {
  readonly last = signal<Finished<C> | null>(null);
  /** The last call that gave something to show. */
  readonly lastUseful = signal<Finished<C> | null>(null);
  readonly busy = signal(false);
  readonly cancelled = signal(false);
  /** Whether the last answer came at once. */
  quick = false;
  readonly progress = signal("");
  private readonly key = signal("");
  /** The answer to the newest request, once it is there. */
  readonly answer = computed(() =>
    this.last.value?.key === this.key.value ? this.last.value.answer : null,
  );
  readonly upToDate = computed(() => this.lastUseful.value?.key === this.key.value);

  private request: Request<C> | null = null;
  private running: { controller: AbortController; id: string; since: number } | null = null;
  private timer = 0;

  constructor(
    private readonly name: C,
    private readonly useful: (answer: Answer<C>) => boolean,
  ) {}

  /** Does nothing if that is the newest request already. Null asks for nothing. */
  ask(request: Request<C> | null): void {
    const key = request ? JSON.stringify(request) : "";
    if (key === this.key.peek()) return;
    this.request = request;
    this.key.value = key;
    this.restart();
  }

  restart(): void {
    const running = this.running;
    if (!running) return void this.work();
    clearTimeout(this.timer);
    const wait = running.since + PATIENCE_MS - performance.now();
    this.timer = setTimeout(() => running.controller.abort(), wait);
  }

  /** The first time, a study is asked to hand in what it has. The second time it is killed. */
  cancel(gently = false): void {
    if (!this.running) return;
    if (gently && !this.cancelled.peek()) void call("cancel", {}, { id: this.running.id });
    else this.running.controller.abort();
    this.cancelled.value = true;
  }

  reset(): void {
    this.running?.controller.abort();
    this.request = null;
    batch(() => {
      this.key.value = "";
      this.last.value = this.lastUseful.value = null;
    });
  }

  private async work(): Promise<void> {
    const [request, key] = [this.request, this.key.peek()];
    batch(() => {
      this.busy.value = request !== null;
      this.cancelled.value = false;
      this.progress.value = "";
    });
    if (!request) return;
    const controller = new AbortController();
    const id = Math.random().toString(36).slice(2);
    this.running = { controller, id, since: performance.now() };
    const answer = await call(this.name, request, {
      signal: controller.signal,
      id,
      onProgress: (text) => {
        this.progress.value = text;
      },
    });
    const { aborted } = controller.signal;
    const again = key !== this.key.peek() || (aborted && !this.cancelled.peek());
    clearTimeout(this.timer);
    this.quick = !aborted && performance.now() - this.running.since < PATIENCE_MS;
    this.running = null;
    batch(() => {
      if (!aborted) this.last.value = { key, request, answer };
      if (!aborted && this.useful(answer)) this.lastUseful.value = this.last.peek();
      if (again) void this.work();
      else this.busy.value = false;
    });
  }
}

export function commandJob(): Job<"run"> {
  return new Job("run", (answer) => Boolean(answer.output || answer.files?.length));
}

/** A job that follows its request for as long as the component is there. */
export function useJob<C extends keyof Calls>(
  make: () => Job<C>,
  request: Request<C> | null,
): Job<C> {
  const job = useMemo(make, []);
  // A plain effect would wait for the next frame.
  useLayoutEffect(() => job.ask(request));
  useEffect(() => () => job.reset(), [job]);
  return job;
}

export function useCommand(request: Request<"run"> | null): Job<"run"> {
  return useJob(commandJob, request);
}

/** The JSON that a command printed. */
export function parsed<T>(finished: Finished<"run"> | null): T | null {
  try {
    return JSON.parse(finished?.answer.output ?? "null");
  } catch {
    return null;
  }
}

export function useJson<T>(job: Job<"run">): T | null {
  const finished = job.lastUseful.value;
  return useMemo(() => parsed<T>(finished), [finished]);
}
