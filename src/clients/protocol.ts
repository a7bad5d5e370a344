import type { RouterError } from '../base/errors.js';
import { parseRequest } from '../messages/parse-request.js';
import type { MessagesRequest } from '../messages/request.js';
import type { AssistantMessage, StreamEvent } from '../messages/stream.js';

/** How one client request is answered, in the protocol that it came in. */
export interface ClientCodec {
  request: MessagesRequest;
  encodeMessage(message: AssistantMessage): unknown;
  /** The bytes of a stream for one event of the writer's. */
  encodeEvent(event: StreamEvent): string;
  encodeStreamError(error: RouterError): string;
  ping: string;
}

/** What comes with a request's body. */
export interface CodecContext {
  headers: Readonly<Record<string, string | undefined>>;
  /** Adds a line to the request's trace. */
  note(text: string): void;
}

/** A protocol that clients speak to the router. */
export interface FrontEnd {
  open(body: unknown, arrival: CodecContext): ClientCodec;
  errorBody(error: RouterError): unknown;
}

export function sse<Event extends { type: string }>(event: Event): string {
  return `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`;
}

const errorBody = ({ type, message }: RouterError): { type: 'error'; error: unknown } => ({
  type: 'error',
  error: { type, message },
});

export const anthropicFrontEnd: FrontEnd = {
  open: (body) => ({
    request: parseRequest(body),
    encodeMessage: (message) => message,
    encodeEvent: sse,
    encodeStreamError: (error) => sse(errorBody(error)),
    ping: 'event: ping\ndata: {"type":"ping"}\n\n',
  }),
  errorBody,
};
