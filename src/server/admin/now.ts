// `GET /api/now`: the requests in flight on every router of this home.
import type { RequestInFlight } from '../../messages/activity.js';
import { readRequestsInFlight } from '../../store/status/launches.js';
import { describeProgress, type WaitText } from '../../store/status/waits.js';

/** The page redraws the list every second, so it gets no more than this. */
const MAX_LISTED_REQUESTS = 200;

export interface RunningRequest extends RequestInFlight, WaitText {
  /** How long the request has run. The router measures it, since a browser's clock may differ. */
  elapsedMs: number;
}

export interface NowResponse {
  /** Oldest first. */
  requests: RunningRequest[];
  /** How many more there are. */
  unlisted: number;
}

export function describeNow(home: string): NowResponse {
  const { requests, unlisted } = readRequestsInFlight(home);
  const listed = requests.slice(0, MAX_LISTED_REQUESTS);
  const now = Date.now();
  return {
    requests: listed.map((request) => ({
      ...request,
      ...describeProgress(request, now),
      elapsedMs: Math.max(0, now - request.time),
    })),
    unlisted: unlisted + requests.length - listed.length,
  };
}
