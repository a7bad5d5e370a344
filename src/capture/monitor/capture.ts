// Turns a recording into the capture that is saved, by parsing its bodies and masking its keys.
import type { Trace } from '../../engine/trace/trace.js';
import type { Capture, CapturedCall } from '../../store/captures.js';
import { createFramer } from '../../transport/framing.js';
import { listRequestSecrets, Mask } from '../mask.js';
import { parseJsonOrText, parseStreamEvents } from './bodies.js';
import type { BodyBytes, RecordedReply, RecordingData } from './recording.js';

export interface CaptureSource extends RecordingData, Pick<Trace, 'id' | 'time' | 'status' | 'failure'> {
  /** The keys to mask, besides those in the recorded URLs and headers. */
  secrets: string[];
}

export function createCapture(source: CaptureSource): Capture {
  const { id, time, status, failure, secrets, request, calls, response } = source;
  const requestSecrets = [request, ...calls].flatMap(({ url, headers }) => listRequestSecrets(url, headers));
  const mask = new Mask([...secrets, ...requestSecrets]);
  const omitted: string[] = [];
  const trackOmitted = <T>(part: string, value: T | undefined): T | undefined => {
    if (value === undefined) omitted.push(part);
    return value;
  };
  const maskRequestBody = (part: string, body: BodyBytes): unknown => {
    const text = trackOmitted(part, decodeText(body));
    return text === undefined ? null : mask.json(parseJsonOrText(text));
  };
  const { streamed } = response;
  const output = trackOmitted(streamed ? 'response.events' : 'response.body', decodeText(response.body));
  return {
    version: 1,
    id,
    time,
    request: {
      path: mask.url(request.url),
      headers: mask.headers(request.headers),
      body: maskRequestBody('request.body', request.body),
    },
    calls: calls.map(
      ({ target, api, side, url, headers, body, reply }, index): CapturedCall => ({
        target: mask.text(target),
        api,
        side,
        url: mask.url(url),
        headers: mask.headers(headers),
        body: maskRequestBody(`calls.${index}.body`, body),
        reply: reply && {
          status: reply.status,
          headers: mask.headers(reply.headers),
          ...(trackOmitted(`calls.${index}.reply.body`, maskReplyBody(reply, mask)) ?? { body: '' }),
        },
      }),
    ),
    response: {
      // A stream that fails has already sent its status.
      status: streamed ? 200 : status,
      ...(output &&
        (streamed ? { events: parseStreamEvents(mask.stream(output)) } : { body: mask.json(parseJsonOrText(output)) })),
    },
    failure: failure && { kind: failure.kind, message: mask.text(failure.message) },
    omitted,
  };
}

function decodeText(bytes: BodyBytes): string | undefined {
  return bytes && Buffer.from(bytes).toString();
}

function maskReplyBody(
  { body, headers }: RecordedReply<BodyBytes>,
  mask: Mask,
): { body: string; base64?: true } | undefined {
  if (!body) return undefined;
  const bytes = Buffer.from(body);
  let text = bytes.toString();
  // A zero byte marks a binary body, such as an AWS event stream.
  if (!bytes.includes(0)) return { body: mask.stream(text) };
  // Masking would break a binary stream's checksums. So its frames are searched, and it is left out if they hold a key.
  try {
    for (const { data } of createFramer('sse', String(headers['content-type'])).feed(bytes)) text += `\n${data}`;
  } catch {
    return undefined;
  }
  return mask.stream(text) === text ? { body: bytes.toString('base64'), base64: true } : undefined;
}
