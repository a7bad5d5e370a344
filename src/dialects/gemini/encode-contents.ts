import type { AssistantTurn, UserTurn } from '../../messages/history.js';
import { type FileBlock, formatResultText, type PlainBlock } from '../../messages/plain-content.js';
import type { Block } from '../../messages/request.js';
import { AFTER_RESULT_TEXT } from '../encoding/after-result.js';
import { linkToBlocks } from '../encoding/origin.js';
import { usePlaceholderSignature } from '../encoding/placeholder-signature.js';
import { CONTINUE_TEXT } from '../fitting/turn-order.js';
import type { Prompt } from '../prompt.js';
import { readDialectState } from '../reply-builder.js';
import { toFunctionName } from './names.js';
import { type GeminiTurnState, turnState } from './state.js';
import type { GeminiContent, GeminiPart } from './wire.js';

/** The media types that Gemini 3 takes inside a `functionResponse`. */
const RESULT_MEDIA_TYPES = new Set(['image/png', 'image/jpeg', 'image/webp', 'application/pdf']);

export function encodeContents(prompt: Prompt): GeminiContent[] {
  const contents: GeminiContent[] = [];
  let state: GeminiTurnState | undefined;
  for (const turn of prompt.turns) {
    if (turn.role === 'user') {
      for (const content of encodeUserTurn(turn, state, prompt)) {
        const followsResults = contents.at(-1)?.parts.at(-1)?.functionResponse;
        if (followsResults && !prompt.target.quirks.userAfterResult)
          contents.push({ role: 'model', parts: [{ text: AFTER_RESULT_TEXT }] });
        contents.push(content);
      }
      continue;
    }
    // Gemini refuses a tool call that does not follow a user turn, and a trimmed history may start with one.
    if (contents.at(-1)?.role !== 'user') {
      prompt.note('repaired', 'added a user turn before a model turn that had none');
      contents.push({ role: 'user', parts: [{ text: CONTINUE_TEXT }] });
    }
    state = readDialectState(turn, prompt, turnState);
    contents.push(encodeModelTurn(turn, state, prompt));
  }
  return contents;
}

function encodeModelTurn(
  { content }: AssistantTurn,
  state: GeminiTurnState | undefined,
  prompt: Prompt,
): GeminiContent {
  const parts = content.flatMap((block): GeminiPart | GeminiPart[] => {
    if (block.type !== 'tool_use') return prompt.toPlainBlocks([block]).map(encodePart);
    const { id, signature } = state?.calls[block.id] ?? {};
    return { functionCall: { id, name: toFunctionName(block.name), args: block.input }, thoughtSignature: signature };
  });

  const firstCall = parts.find((part) => part.functionCall);
  // Thoughts and empty text are not sent back, so a signature that came on such a part moves to the last text part, or
  // else to the first tool call.
  const signed = parts.findLast((part) => part.text) ?? firstCall;
  if (signed) signed.thoughtSignature ??= state?.signature;
  // Gemini signs only the first of several parallel tool calls, so only the first needs a placeholder.
  if (firstCall && !state?.signature && !firstCall.thoughtSignature) {
    firstCall.thoughtSignature = usePlaceholderSignature(prompt);
  }
  return linkToBlocks(content, { role: 'model', parts });
}

/**
 * Gemini requires the results of parallel tool calls to be in one content. From Gemini 3.6 on, Vertex refuses anything
 * after them in that content, as "Requests ending with a model turn are not supported". So the user's words, and files
 * that cannot go inside a result, get a second content.
 */
function encodeUserTurn(
  { results, content }: UserTurn,
  state: GeminiTurnState | undefined,
  prompt: Prompt,
): GeminiContent[] {
  const { filesInResults, alternatingRoles, userAfterResult } = prompt.target.quirks;
  const attachments: GeminiPart[][] = [];
  const fitsInside = ({ inlineData }: GeminiPart): boolean =>
    filesInResults && RESULT_MEDIA_TYPES.has(inlineData?.mimeType ?? '');
  const responses = results.map(({ call, result }, index): GeminiPart => {
    const name = toFunctionName(call.name);
    const blocks = prompt.toPlainBlocks(result.content);
    const files = blocks.filter((block) => block.type !== 'text').map(encodePart);
    const inside = files.filter(fitsInside);
    const beside = files.filter((file) => !fitsInside(file));
    if (beside.length > 0) attachments.push([{ text: `Attached to result ${index + 1} (${name}):` }, ...beside]);

    const response = {
      [result.is_error ? 'error' : 'output']: formatResultText({ ...result, is_error: false }, blocks),
    };
    const parts = inside.length > 0 ? inside : undefined;
    return { functionResponse: { id: state?.calls[call.id]?.id, name, response, parts } };
  });
  const rest = [...attachments.flat(), ...prompt.toPlainBlocks(content).map(encodePart)];
  const resultBlocks = results.map(({ result }) => result);
  // Where roles must alternate, a second content is possible only with a model turn before it.
  if (alternatingRoles && userAfterResult) return toUserContent([...resultBlocks, ...content], [...responses, ...rest]);
  return [...toUserContent(resultBlocks, responses), ...toUserContent(content, rest)];
}

function toUserContent(blocks: Block[], parts: GeminiPart[]): GeminiContent[] {
  return parts.length > 0 ? [linkToBlocks(blocks, { role: 'user', parts })] : [];
}

function encodePart(block: PlainBlock): GeminiPart {
  if (block.type === 'text') return { text: block.text };
  const { source } = block;
  if (source.type === 'base64') return { inlineData: { mimeType: source.media_type, data: source.data } };
  return { fileData: { mimeType: guessMediaType(block.type, source.url), fileUri: source.url } };
}

/** Guesses a linked file's media type. Gemini requires one, and the router never fetches a URL to find out. */
function guessMediaType(kind: FileBlock['type'], url: string): string {
  if (kind === 'document') return 'application/pdf';
  return `image/${/\.(png|webp|gif|heic|heif)(?:$|[?#])/i.exec(url)?.[1]?.toLowerCase() ?? 'jpeg'}`;
}
