// The request types and reply schemas of Gemini's `generateContent`. The schemas list only the fields that the decoder
// reads, and nearly all are optional.

import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { listWithoutNulls, looseText, optionalCount, optionalText } from '../decoding/parse.js';

export interface GeminiPart {
  text?: string;
  inlineData?: { mimeType: string; data: string };
  fileData?: { mimeType: string; fileUri: string };
  functionCall?: { id?: string; name: string; args: JsonObject };
  functionResponse?: { id?: string; name: string; response: JsonObject; parts?: GeminiPart[] };
  thoughtSignature?: string;
}

export interface GeminiContent {
  role: 'user' | 'model';
  parts: GeminiPart[];
}

const flag = z.boolean().nullish();

const partialArg = z.object({
  jsonPath: z.string(),
  stringValue: optionalText,
  numberValue: z.number().nullish(),
  boolValue: flag,
  nullValue: z.unknown().optional(),
});

const functionCall = z.object({
  id: optionalText,
  name: optionalText,
  args: z.unknown().optional(),
  partialArgs: z.array(partialArg).nullish(),
  willContinue: flag,
});

const part = z.looseObject({
  text: looseText,
  thought: flag,
  thoughtSignature: optionalText,
  functionCall: functionCall.nullish(),
});

const webSource = z.object({ uri: optionalText, title: optionalText, domain: optionalText });

const grounding = z.object({
  webSearchQueries: z.array(z.string()).nullish(),
  groundingChunks: z.array(z.object({ web: webSource.nullish() })).nullish(),
});

const candidate = z.object({
  content: z.object({ parts: listWithoutNulls(part).nullish() }).nullish(),
  finishReason: optionalText,
  groundingMetadata: grounding.nullish(),
});

const usage = z.object({
  promptTokenCount: optionalCount,
  cachedContentTokenCount: optionalCount,
  candidatesTokenCount: optionalCount,
  thoughtsTokenCount: optionalCount,
});

export const chunk = z.object({
  candidates: z.array(candidate).nullish(),
  promptFeedback: z.object({ blockReason: optionalText }).nullish(),
  usageMetadata: usage.nullish(),
});

export type GeminiCallFragment = z.infer<typeof functionCall>;
export type PartialArg = z.infer<typeof partialArg>;
export type GeminiReplyPart = z.infer<typeof part>;
export type Grounding = z.infer<typeof grounding>;
export type WebSource = z.infer<typeof webSource>;
export type GeminiUsage = z.infer<typeof usage>;
