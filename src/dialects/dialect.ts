import type { JsonObject } from '../base/json.js';
import type { Config, Provider } from '../config/config.js';
import type { AddNote } from '../messages/notes.js';
import type { HttpReply, HttpRequest, Transport } from '../transport/http.js';
import type { Prompt } from './prompt.js';
import type { ReplyBuilder } from './reply-builder.js';

/** Reads one reply into a `Reply`. A dialect reads both forms, whichever was asked for. */
export interface Decoder {
  chunk(chunk: JsonObject): void;
  whole(body: JsonObject): void;
  /** Called after the last chunk, to hand over what was being assembled. */
  end?(): void;
}

/** What a dialect that sends for itself is given. */
export interface ProgramCall {
  provider: Provider;
  config: Config;
  transport: Transport;
  headers: HttpRequest['headers'];
  body: JsonObject;
  signal: AbortSignal;
  note: AddNote;
}

/** A provider protocol: pure converters, with no I/O and no vendor's name. */
export interface Dialect {
  framing: 'sse' | 'ndjson';
  /** The fields of a Messages request that `encode` translates. The trace lists any others as not sent. */
  translates(prompt: Prompt): readonly string[];
  /** Body fields, as dotted paths, that may be left out when a provider refuses them by name. */
  optionalFields: readonly string[];
  url(baseUrl: string, prompt: Prompt): string;
  /** The header that takes the key. */
  keyHeader: string;
  headers?(prompt: Prompt): Record<string, string>;
  encode(prompt: Prompt): JsonObject;
  decoder(reply: ReplyBuilder, prompt: Prompt): Decoder;
  /** Takes the place of HTTP, for a provider that is a program. */
  send?(call: ProgramCall): Promise<HttpReply>;
}

/** The URL of an endpoint, from a bare origin (which gets `version`), a base path, or the endpoint itself. */
export function endpointUrl(baseUrl: string, version: string, endpoint: string): string {
  const url = new URL(baseUrl);
  const base = url.pathname.replace(/\/+$/, '') || version;
  url.pathname = base.endsWith(endpoint) ? base : base + endpoint;
  return url.href;
}

/** A model's id as one step of a path. Going through bytes replaces half an emoji, which cannot be escaped. */
export function pathStep(id: string): string {
  return encodeURIComponent(Buffer.from(id).toString());
}
