import { useRef, useState } from "preact/hooks";
import { ApiError, api, messageOf } from "../shared/api";
import { useRepeated } from "./hooks";
import type { Outcome } from "./types";

const REFRESH_MS = 1000;

interface Step {
  id: string;
  attempt: number;
  counts: boolean;
  attachments?: { name: string; missing?: boolean }[];
}

interface Job {
  outcome: Outcome | null;
  steps: Step[];
}

/** Asks again until the job has ended. */
function useRecordedJob(path: string) {
  const [found, setFound] = useState<{ job?: Job; problem?: string }>({});
  const isSettled = useRef(false);
  useRepeated(path, REFRESH_MS, async () => {
    if (isSettled.current) return;
    try {
      const job = await api.get<Job>(path);
      isSettled.current = job.outcome !== null;
      setFound({ job });
    } catch (failure) {
      isSettled.current = failure instanceof ApiError && failure.status === 404;
      setFound({ problem: messageOf(failure) });
    }
  });
  return found;
}

function Attachments({ path, steps }: { path: string; steps: Step[] }) {
  const all = steps.flatMap((step) => (step.attachments ?? []).map((file) => ({ ...file, step })));
  if (all.length === 0) return null;
  return (
    <ul class="attachments" aria-label="Attachments">
      {all.map(({ name, missing, step }, index) => (
        <li key={index}>
          {missing ? (
            <span class="problem">{name} is missing</span>
          ) : (
            // As a download, one that fails leaves the page in place.
            <a href={`${path}/attachments/${index + 1}`} download={name}>
              {name}
            </a>
          )}{" "}
          <small class="muted">
            {step.id}, attempt {step.attempt}
            {!step.counts && ", does not count"}
          </small>
        </li>
      ))}
    </ul>
  );
}

/** Give it the job's id as its `key` too. */
export function JobReport({ id }: { id: string }) {
  const path = `/api/jobs/${encodeURIComponent(id)}`;
  const { job, problem } = useRecordedJob(path);
  if (problem)
    return (
      <p class="empty problem">
        Job {id}: {problem}
      </p>
    );
  if (!job) return null;
  if (!job.outcome) return <p class="empty">Job {id} is running. Its report comes when it ends.</p>;
  return (
    <>
      <div class="toolbar">
        <h2>Report of job {id}</h2>
        <a href={`${path}/report`} target="_blank" rel="noreferrer">
          Open to print
        </a>
      </div>
      <Attachments path={path} steps={job.steps} />
      <iframe title="Report" src={`${path}/report`} />
    </>
  );
}
