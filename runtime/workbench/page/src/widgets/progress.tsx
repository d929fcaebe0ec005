// Shows that a job is at work, and lets the user stop it.
import type { Job } from "../job";
import { tr } from "../language";

type Props = { job: Job<"run"> | Job<"graph">; gently?: boolean };

export function Progress({ job, gently }: Props) {
  if (job.busy.value) {
    return (
      <div class="progress" role="status">
        <span class="spinner" />
        <span class="grow">{job.progress.value || tr("Working…")}</span>
        <button type="button" onClick={() => job.cancel(gently)}>
          {tr(job.cancelled.value ? "Stop now" : "Cancel")}
        </button>
      </div>
    );
  }
  if (!job.cancelled.value) return null;
  return (
    <div class="banner" role="status">
      <span class="grow">{tr("Cancelled")}</span>
      <button type="button" onClick={() => job.restart()}>
        {tr("Run again")}
      </button>
    </div>
  );
}
