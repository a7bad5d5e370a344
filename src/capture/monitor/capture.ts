// Makes the capture of a recording: its bodies parsed, and its keys masked.
import type { Trace } from '../../engine/trace/trace.js';
import type { Capture, CapturedCall } from '../../store/captures.js';
import { createFramer } from '../../transport/framing.js';
import { keysIn, Mask } from '../mask.js';
import { eventsOf, jsonOrText } from './bodies.js';
import type { Bytes, Received, Recorded } from './recording.js';

export interface CaptureSource extends Recorded, Pick<Trace, 'id' | 'time' | 'status' | 'failure'> {
  /** The keys to mask, besides those that its requests carry. */
  secrets: string[];
}

export function captureOf({ id, time, status, failure, secrets, request, calls, response }: CaptureSource): Capture {
  const mask = new Mask([...secrets, ...[request, ...calls].flatMap(({ url, headers }) => keysIn(url, headers))]);
  const omitted: string[] = [];
  const kept = <T>(part: string, value: T | undefined): T | undefined => {
    if (value === undefined) omitted.push(part);
    return value;
  };
  const sentBody = (part: string, body: Bytes): unknown => {
    const text = kept(part, textOf(body));
    return text === undefined ? null : mask.json(jsonOrText(text));
  };
  const { streamed } = response;
  const output = kept(streamed ? 'response.events' : 'response.body', textOf(response.body));
  return {
    version: 1,
    id,
    time,
    request: {
      path: mask.url(request.url),
      headers: mask.headers(request.headers),
      body: sentBody('request.body', request.body),
    },
    calls: calls.map(
      ({ target, api, side, url, headers, body, reply }, index): CapturedCall => ({
        target: mask.text(target),
        api,
        side,
        url: mask.url(url),
        headers: mask.headers(headers),
        body: sentBody(`calls.${index}.body`, body),
        reply: reply && {
          status: reply.status,
          headers: mask.headers(reply.headers),
          ...(kept(`calls.${index}.reply.body`, rawReply(reply, mask)) ?? { body: '' }),
        },
      }),
    ),
    response: {
      // A stream that fails has already sent its status.
      status: streamed ? 200 : status,
      ...(output && (streamed ? { events: eventsOf(mask.stream(output)) } : { body: mask.json(jsonOrText(output)) })),
    },
    failure: failure && { kind: failure.kind, message: mask.text(failure.message) },
    omitted,
  };
}

function textOf(bytes: Bytes): string | undefined {
  return bytes && Buffer.from(bytes).toString();
}

function rawReply({ body, headers }: Received<Bytes>, mask: Mask): { body: string; base64?: true } | undefined {
  if (!body) return undefined;
  const bytes = Buffer.from(body);
  let text = bytes.toString();
  if (!bytes.includes(0)) return { body: mask.stream(text) };
  // Masking would break a binary stream's checksums, so one that holds a key is left out.
  try {
    for (const { data } of createFramer('sse', String(headers['content-type'])).feed(bytes)) text += `\n${data}`;
  } catch {
    return undefined;
  }
  return mask.stream(text) === text ? { body: bytes.toString('base64'), base64: true } : undefined;
}
