// The format of a capture, which is what monitor mode saves of a request: one JSON file in `captures/` in CCR_HOME.

import path from 'node:path';
import { z } from 'zod';
import { formatVersion, readJsonFile } from './json-file.js';

const headers = z.record(z.string(), z.string());

const callSchema = z.object({
  target: z.string(),
  api: z.string(),
  /** Whether the call belongs to a plugin's side request. */
  side: z.boolean(),
  url: z.string(),
  headers,
  body: z.unknown(),
  /** Absent if the provider never answered. `body` is the raw text, or base64 if the reply was binary. */
  reply: z.object({ status: z.number(), headers, body: z.string(), base64: z.boolean().optional() }).optional(),
});

const captureSchema = z.object({
  version: formatVersion,
  /** The request's id in the history. */
  id: z.string(),
  time: z.number(),
  request: z.object({ path: z.string(), headers, body: z.unknown() }),
  calls: z.array(callSchema),
  /** What the client received: either the events of a stream, without pings, or one whole body. */
  response: z.object({ status: z.number(), events: z.array(z.unknown()).optional(), body: z.unknown().optional() }),
  /** Why the request failed. If the client hung up, `kind` is `cancelled`. */
  failure: z.object({ kind: z.string(), message: z.string() }).optional(),
  /** The parts that were left out because they were too large or could not be masked, such as `calls.0.reply.body`. */
  omitted: z.array(z.string()).default([]),
});

export type Capture = z.infer<typeof captureSchema>;
export type CapturedCall = z.infer<typeof callSchema>;

export function getCapturesFolder(home: string): string {
  return path.join(home, 'captures');
}

export function getCapturePath(home: string, id: string): string {
  return path.join(getCapturesFolder(home), `${path.basename(id)}.json`);
}

/** Returns `undefined` if the file does not exist, and throws if it is not a valid capture. */
export function readCapture(file: string): Capture | undefined {
  return readJsonFile(file, captureSchema, 'is not JSON, so it is no capture');
}
