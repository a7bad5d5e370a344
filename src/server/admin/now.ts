// `GET /api/now`: the requests in flight on every router of this home.
import { readRequestsInFlight } from '../../store/status/launches.js';
import { describeProgress } from '../../store/status/waits.js';
import type { NowResponse } from './types.js';

/** The page redraws the list every second, so it gets no more than this. */
const MAX_LISTED_REQUESTS = 200;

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
