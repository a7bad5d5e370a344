// Schemas that translate the content parts of an OpenAI message into Messages blocks.
import { unescape as percentDecode } from 'node:querystring';
import { z } from 'zod';
import { isObject, parseJson } from '../../base/json.js';
import { fields } from '../../messages/parse-request.js';
import { type Block, type MediaBlock, type ToolUseBlock, textBlock } from '../../messages/request.js';
import { rejectField, STATELESS_REASON } from './schema.js';

/** Matches the start of a data URL, and captures its media type and its parameters, such as `;base64`. */
const DATA_URL = /^data:([^;,]{0,200})([^,]{0,200}),/i;
const PDF = 'application/pdf';
/** The start of `%PDF`, with which every PDF file begins, in base64. */
const PDF_BASE64_PREFIX = 'JVBER';

type FileSource = { type: 'base64'; media_type: string; data: string } | { type: 'url'; url: string };

function toFileSource(url: string): FileSource {
  const [head, type = '', parameters = ''] = DATA_URL.exec(url) ?? [];
  if (!head) return { type: 'url', url };
  const payload = url.slice(head.length);
  const data = /;base64$/i.test(parameters) ? payload : Buffer.from(percentDecode(payload)).toString('base64');
  return { type: 'base64', media_type: type.toLowerCase() || 'text/plain', data };
}

const source = z
  .string()
  .refine((url) => DATA_URL.test(url) || /^https?:\/\//i.test(url), 'expected a data URL or an http(s) URL')
  .transform(toFileSource);

export const textPart = fields({ text: z.string() }).transform(({ text }) => textBlock(text));
export const refusalPart = fields({ refusal: z.string() }).transform(({ refusal }) => textBlock(refusal));
export const imageUrl = source.transform((image): MediaBlock => ({ type: 'image', source: image }));

// Some clients send a PDF as bare base64 instead of a data URL.
const fileData = z
  .string()
  .transform((data) => (data.startsWith(PDF_BASE64_PREFIX) ? `data:${PDF};base64,${data}` : data))
  .pipe(source);

export const filePart = fields({
  file_id: rejectField(STATELESS_REASON),
  file_data: fileData.optional(),
  file_url: source.optional(),
  filename: z.string().optional(),
}).transform(({ file_data, file_url, filename }, ctx): Block => {
  const file = file_data ?? file_url;
  const block = file && toFileBlock(file, filename);
  if (block) return block;
  const message = file ? 'is not supported: only PDFs, images and text files are' : 'is required';
  ctx.issues.push({ code: 'custom', path: ['file_data'], message, input: undefined });
  return z.NEVER;
});

function toFileBlock(file: FileSource, title: string | undefined): MediaBlock | undefined {
  const document = { type: 'document', ...(title && { title }) } as const;
  if (file.type === 'url' || file.media_type === PDF) return { ...document, source: file };
  if (file.media_type.startsWith('image/')) return { type: 'image', source: file };
  if (!/^text\/|[/+](json|xml|yaml)$/.test(file.media_type)) return undefined;
  const text = { type: 'text', media_type: 'text/plain', data: Buffer.from(file.data, 'base64').toString() } as const;
  return { ...document, source: text };
}

/**
 * Arguments that are not a JSON object are wrapped, not refused. The model wrote them and the client sends them with
 * every later request, so refusing them would end the conversation for good.
 */
export function toToolUseBlock(id: string, name: string, json: string): ToolUseBlock {
  const input = parseJson(json.trim() || '{}');
  return { type: 'tool_use', id, name, input: isObject(input) ? input : { invalid_arguments: json } };
}
