// What the server needs from a protocol that clients speak. Each protocol is a folder beside this file.

import type { RouterError } from '../base/errors.js';
import type { JsonObject } from '../base/json.js';
import type { ModelFacts } from '../config/model-facts.js';
import type { AddNote } from '../messages/notes.js';
import type { CachedItems } from '../messages/parse-request.js';
import type { MessagesRequest } from '../messages/request.js';
import type { AssistantMessage, StreamEvent } from '../messages/stream.js';
import type { RequestHeaders } from './headers.js';

export interface ClientProtocol {
  /** The header in which its clients send their key. */
  keyHeader: string;
  /** The routes that ask a model for a reply, by their path below `/v1`. Each loads its codec on first use. */
  replyRoutes: Record<string, () => Promise<CreateCodec>>;
  /** The routes that only count a request's tokens, by their path below `/v1`. Each turns a body into its answer. */
  countRoutes: Record<string, (body: unknown) => Promise<JsonObject>>;
  /** Matches the URLs that belong to this protocol, those that the router does not serve included. */
  urlPattern: RegExp;
  /** Matches the `user-agent` of its official clients. That tells the protocols apart on a route that they share. */
  userAgentPattern?: RegExp;
  /** Returns its fields of an entry in `GET /v1/models`. */
  encodeModel(model: ModelChoice): JsonObject;
  encodeError(error: RouterError): unknown;
}

/** Reads a request's body. It throws a `RouterError` if the body is not a valid request. */
export type CreateCodec = (body: unknown, context: CodecContext) => ClientCodec;

/** Translates one request from the client's protocol, and its reply back. */
export interface ClientCodec {
  request: MessagesRequest;
  /** Returns the body of a reply that is not streamed. */
  encodeMessage(message: AssistantMessage): unknown;
  /** Returns the text to stream for one event, which may be empty. */
  encodeEvent(event: StreamEvent): string;
  /** Returns the text that ends a stream which has already started. */
  encodeStreamError(error: RouterError): string;
  /** The text that keeps an idle stream open. */
  ping: string;
}

export interface CodecContext {
  headers: RequestHeaders;
  note: AddNote;
  /** The cache entries of the body's messages and tools, if the body was long enough to be cached. */
  cachedItems?: CachedItems;
}

/** A name that a client may give as its `model`. */
export interface ModelChoice {
  id: string;
  label: string;
  facts?: ModelFacts;
}
