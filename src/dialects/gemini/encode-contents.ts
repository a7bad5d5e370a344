import type { AssistantTurn, UserTurn } from '../../messages/history.js';
import { type FileBlock, type PlainBlock, resultText } from '../../messages/plain-content.js';
import { madeFrom } from '../origin.js';
import type { Prompt } from '../prompt.js';
import { stateOf } from '../reply-builder.js';
import { functionName } from './names.js';
import { type TurnState, turnState } from './state.js';
import type { Content, Part } from './wire.js';

/**
 * Gemini 3 refuses a tool call without a signature. Google's "Thought signatures" guide gives this placeholder for a
 * call that another model made.
 */
const NO_SIGNATURE = 'skip_thought_signature_validator';
/** The media types that Gemini 3 takes inside a `functionResponse`. */
const TYPES_IN_RESULTS = new Set(['image/png', 'image/jpeg', 'image/webp', 'application/pdf']);

export function encodeContents(prompt: Prompt): Content[] {
  const contents: Content[] = [];
  let state: TurnState | undefined;
  for (const turn of prompt.turns) {
    if (turn.role === 'user') {
      const content = userContent(turn, state, prompt);
      if (content.parts.length > 0) contents.push(content);
      continue;
    }
    // Gemini refuses a tool call that does not follow a user turn, and a trimmed history may start with one.
    if (contents.at(-1)?.role !== 'user') {
      prompt.note('repaired', 'added a user turn before a model turn that had none');
      contents.push({ role: 'user', parts: [{ text: 'Continue.' }] });
    }
    state = stateOf(turn, prompt, turnState);
    contents.push(modelContent(turn, state, prompt));
  }
  return contents;
}

function modelContent({ content }: AssistantTurn, state: TurnState | undefined, prompt: Prompt): Content {
  const parts = content.flatMap((block): Part | Part[] => {
    if (block.type !== 'tool_use') return prompt.plain([block]).map(encodePart);
    const { id, signature } = state?.calls[block.id] ?? {};
    return { functionCall: { id, name: functionName(block.name), args: block.input }, thoughtSignature: signature };
  });

  const firstCall = parts.find((part) => part.functionCall);
  // Thoughts and empty text are not sent back, so a signature that came on such a part moves to the last text part, or
  // else to the first tool call.
  const signed = parts.findLast((part) => part.text) ?? firstCall;
  if (signed) signed.thoughtSignature ??= state?.signature;
  // Gemini signs only the first of several parallel tool calls, so only the first needs a placeholder.
  if (firstCall && !state?.signature) firstCall.thoughtSignature ??= NO_SIGNATURE;
  return madeFrom(content, { role: 'model', parts });
}

/**
 * Gemini requires the results of parallel tool calls to be in one content. Files that cannot go inside a result follow
 * the last result.
 */
function userContent({ results, content }: UserTurn, state: TurnState | undefined, prompt: Prompt): Content {
  const following: Part[][] = [];
  const fitsInside = ({ inlineData }: Part): boolean =>
    prompt.target.quirks.filesInResults && TYPES_IN_RESULTS.has(inlineData?.mimeType ?? '');
  const responses = results.map(({ call, result }, index): Part => {
    const name = functionName(call.name);
    const blocks = prompt.plain(result.content);
    const files = blocks.filter((block) => block.type !== 'text').map(encodePart);
    const inside = files.filter(fitsInside);
    const beside = files.filter((file) => !fitsInside(file));
    if (beside.length > 0) following.push([{ text: `Attached to result ${index + 1} (${name}):` }, ...beside]);

    const response = { [result.is_error ? 'error' : 'output']: resultText({ ...result, is_error: false }, blocks) };
    const parts = inside.length > 0 ? inside : undefined;
    return { functionResponse: { id: state?.calls[call.id]?.id, name, response, parts } };
  });
  const parts = [...responses, ...following.flat(), ...prompt.plain(content).map(encodePart)];
  return madeFrom([...results.map(({ result }) => result), ...content], { role: 'user', parts });
}

function encodePart(block: PlainBlock): Part {
  if (block.type === 'text') return { text: block.text };
  const { source } = block;
  if (source.type === 'base64') return { inlineData: { mimeType: source.media_type, data: source.data } };
  return { fileData: { mimeType: likelyType(block.type, source.url), fileUri: source.url } };
}

/** Guesses a linked file's media type. Gemini requires one, and the router never fetches a URL to find out. */
function likelyType(kind: FileBlock['type'], url: string): string {
  if (kind === 'document') return 'application/pdf';
  return `image/${/\.(png|webp|gif|heic|heif)(?:$|[?#])/i.exec(url)?.[1]?.toLowerCase() ?? 'jpeg'}`;
}
