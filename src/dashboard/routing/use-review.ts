import { useEffect, useRef, useState } from 'preact/hooks';
import type { RoleReview } from '../../server/admin/routing/types.js';
import { fetchApi, getErrorMessage } from '../lib/api.js';

/** A list is reviewed once typing has paused for this long. */
const PAUSE_MS = 400;
const TIMEOUT_MS = 10_000;

interface ReviewState {
  /** The review of exactly these targets, once it has come. */
  review: RoleReview | undefined;
  error: string | undefined;
  /** The preferences do not depend on the targets, so they can stay on show while a review is awaited. */
  preferences: string[];
  /** Asks for a review at once. */
  reviewNow(): Promise<RoleReview | undefined>;
}

/** Asks the router what saving `targets` would do, whenever they or the role in the file change. */
export function useReview(role: string, targets: string[], revision: string): ReviewState {
  const key = JSON.stringify([targets, revision]);
  const currentKey = useRef(key);
  currentKey.current = key;
  const [result, setResult] = useState<{ key: string; review?: RoleReview; error?: string }>();

  const reviewNow = async (): Promise<RoleReview | undefined> => {
    const options = { method: 'POST', body: { targets }, signal: AbortSignal.timeout(TIMEOUT_MS) } as const;
    const outcome: { review?: RoleReview; error?: string } = await fetchApi<RoleReview>(
      `routing/${role}/review`,
      options,
    ).then(
      (review) => ({ review }),
      (error) => ({ error: getErrorMessage(error) }),
    );
    if (currentKey.current !== key) return undefined;
    setResult({ key, ...outcome });
    return outcome.review;
  };
  useEffect(() => {
    const timer = setTimeout(reviewNow, result ? PAUSE_MS : 0);
    return () => clearTimeout(timer);
  }, [key]);

  const current = result?.key === key ? result : undefined;
  return { review: current?.review, error: current?.error, preferences: result?.review?.preferences ?? [], reviewNow };
}
