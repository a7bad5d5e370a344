// The request types and reply schemas of Gemini's `generateContent`. The schemas list only the fields that the decoder
// reads, and nearly all are optional.

import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { count, text } from '../reading.js';

export interface Part {
  text?: string;
  inlineData?: { mimeType: string; data: string };
  fileData?: { mimeType: string; fileUri: string };
  functionCall?: { id?: string; name: string; args: JsonObject };
  functionResponse?: { id?: string; name: string; response: JsonObject; parts?: Part[] };
  thoughtSignature?: string;
}

export interface Content {
  role: 'user' | 'model';
  parts: Part[];
}

const flag = z.boolean().nullish();

const partialArg = z.object({
  jsonPath: z.string(),
  stringValue: text,
  numberValue: z.number().nullish(),
  boolValue: flag,
  nullValue: z.unknown().optional(),
});

const functionCall = z.object({
  id: text,
  name: text,
  args: z.unknown().optional(),
  partialArgs: z.array(partialArg).nullish(),
  willContinue: flag,
});

const part = z.looseObject({ text, thought: flag, thoughtSignature: text, functionCall: functionCall.nullish() });

const webSource = z.object({ uri: text, title: text, domain: text });

const grounding = z.object({
  webSearchQueries: z.array(z.string()).nullish(),
  groundingChunks: z.array(z.object({ web: webSource.nullish() })).nullish(),
});

const candidate = z.object({
  content: z.object({ parts: z.array(part).nullish() }).nullish(),
  finishReason: text,
  groundingMetadata: grounding.nullish(),
});

const usage = z.object({
  promptTokenCount: count,
  cachedContentTokenCount: count,
  candidatesTokenCount: count,
  thoughtsTokenCount: count,
});

export const chunk = z.compile(
  z.object({
    candidates: z.array(candidate).nullish(),
    promptFeedback: z.object({ blockReason: text }).nullish(),
    usageMetadata: usage.nullish(),
  }),
);

export type CallFragment = z.infer<typeof functionCall>;
export type PartialArg = z.infer<typeof partialArg>;
export type ReplyPart = z.infer<typeof part>;
export type Grounding = z.infer<typeof grounding>;
export type WebSource = z.infer<typeof webSource>;
export type GeminiUsage = z.infer<typeof usage>;
