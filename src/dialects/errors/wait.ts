// Reads how long a provider asks us to wait, or how long it is until a spent limit resets.

import { isObject } from '../../base/json.js';
import type { ErrorBody } from './body.js';

export type ErrorHeaders = Readonly<Record<string, string | string[] | undefined>>;

const MS_BY_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION_PART = /([\d.]{1,16}) ?(ms|s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:ours?|rs?)?|d(?:ays?)?)(?![a-z])/gi;
/** OpenAI: "try again in 5 days 22 hours 11 minutes". Moonshot: "try again after 1 seconds" */
const STATED_DURATION = new RegExp(`(?:again|retry|resets?) (?:in|after) ((?:${DURATION_PART.source},? ?){1,4})`, 'i');
/** Volcengine: "reset at 2026-08-03 23:59:59 +0800". Z.ai names no time zone, so its time is only quoted. */
const STATED_TIME = /resets? (?:at|on) (\d{4}-\d\d-\d\d)[ T]([\d:.]{5,15}) ?(Z|[+-]\d\d:?\d\d)/;

/**
 * Reads Azure's `retry-after-ms`, `retry-after` (seconds or a date), Gemini's `retryDelay`, a plan's
 * `resets_in_seconds`, or else the words.
 */
export function findRetryAfterMs(
  headers: ErrorHeaders,
  { fields: { details, resets_in_seconds }, message }: ErrorBody,
): number | undefined {
  const header = String(headers['retry-after'] ?? '');
  const inBody = Array.isArray(details) ? details.filter(isObject).find((entry) => entry.retryDelay)?.retryDelay : '';
  const delay = [
    parseLeadingNumber(headers['retry-after-ms']),
    /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now(),
    parseLeadingNumber(inBody) * 1000,
    parseLeadingNumber(resets_in_seconds) * 1000,
    parseStatedWait(message),
  ].find(Number.isFinite);
  return delay === undefined ? undefined : Math.max(0, delay);
}

/** Returns the number that a field starts with, such as 48 for "48s", or NaN. */
export function parseLeadingNumber(field: unknown): number {
  return typeof field === 'string' || typeof field === 'number' ? Number.parseFloat(String(field)) : Number.NaN;
}

/** Words a wait of over a minute, in the largest unit that it has two of. */
export function formatWait(ms: number): string {
  const minutes = Math.ceil(ms / 60_000);
  if (minutes < 120) return `${minutes} minutes`;
  return minutes < 48 * 60 ? `${Math.round(minutes / 60)} hours` : `${Math.round(minutes / (24 * 60))} days`;
}

/** Whether a message itself says how long to wait, as in "resets in 3 days". */
export function statesDuration(message: string): boolean {
  return STATED_DURATION.test(message);
}

function parseStatedWait(message: string): number {
  const [, date, time, zone] = STATED_TIME.exec(message) ?? [];
  if (date) return Date.parse(`${date}T${time}${zone}`) - Date.now();
  const duration = STATED_DURATION.exec(message)?.[1]?.toLowerCase();
  if (!duration) return Number.NaN;
  return [...duration.matchAll(DURATION_PART)].reduce(
    (sum, [, count, unit = '']) => sum + Number(count) * (MS_BY_UNIT[unit] ?? MS_BY_UNIT[unit.charAt(0)] ?? 0),
    0,
  );
}
