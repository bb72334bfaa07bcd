/** The service refused a request, or with `status` 0 could not be reached. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    /** The rest of the answer. */
    readonly details: Record<string, unknown> = {},
  ) {
    super(message);
  }
}

/** Fired on `window` when the service no longer takes this browser's token. */
export const SIGNED_OUT = "troupe-signed-out";

// The token travels in a cookie, which `POST /api/session` sets.
async function call<T>(method: string, path: string, body?: object): Promise<T> {
  let response: Response;
  try {
    response = await fetch(path, {
      method,
      ...(body && { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } }),
    });
  } catch {
    throw new ApiError(0, "the service cannot be reached");
  }
  const answer = await response.json().catch(() => null);
  if (response.ok && answer !== null) return answer;
  if (response.status === 401 && path !== "/api/session") window.dispatchEvent(new Event(SIGNED_OUT));
  throw new ApiError(response.status, answer?.error ?? "the service's answer was cut short", answer ?? {});
}

export const api = {
  get: <T>(path: string, query: Record<string, string | number> = {}) => {
    const search = new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)]));
    return call<T>("GET", Object.keys(query).length > 0 ? `${path}?${search}` : path);
  },
  post: <T = object>(path: string, body: object = {}) => call<T>("POST", path, body),
  put: <T = object>(path: string, body: object) => call<T>("PUT", path, body),
};

export const capitalised = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

/** What was thrown, for a user to read. */
export const messageOf = (failure: unknown) =>
  capitalised(failure instanceof Error ? failure.message : String(failure));

/** Where the service has a file of the plan's assets folder. */
export const mediaUrl = (path: string) => `/api/media/${path.split("/").map(encodeURIComponent).join("/")}`;
