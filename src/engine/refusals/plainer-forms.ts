// A provider that imitates OpenAI's protocol often takes only plain functions as tools. If neither its error nor a
// probe shows what it refused, the request is sent without its rarer kinds of tool, one kind at a time. Nothing is
// learned from that, since the fault may lie in this one request, as in a bad grammar.
import type { Quirks } from '../../config/quirks.js';
import { offersSearchBesideTools } from '../../dialects/fitting/search-offer.js';
import type { Prompt } from '../../dialects/prompt.js';
import { describeType, getNativeItem, getNativeTool, getOpaque } from '../../messages/native.js';
import type { Correction } from './correction.js';
import { listBlocks } from './refused-blocks.js';

interface PlainerForm {
  quirks: Partial<Quirks>;
  /** The types of the tools and items that were sent, and that this form does without. */
  types: string[];
}

/**
 * Returns the correction that leaves out a type which the error names. If it names none, the kind of tool that would be
 * missed least is left out, unless `blamesOther` says that the error is about something other than tools.
 */
export function findPlainerForm(prompt: Prompt, errorText: string, blamesOther = false): Correction | undefined {
  const { request } = prompt;
  const [tools, blocks] = [request.tools ?? [], listBlocks(request)];
  const opaque = [...tools, ...blocks.filter((block) => !getNativeItem(block))].flatMap(
    (part) => getOpaque(part) ?? [],
  );
  const native = [
    ...tools.map(getNativeTool).map((tool) => tool?.namespace ?? tool?.definition),
    ...blocks.map((block) => getNativeItem(block)?.item),
  ].filter((value) => value !== undefined);
  const canOmitOpaque = !opaque.some(({ isEssential }) => isEssential);
  const forms: PlainerForm[] = [
    { quirks: { unknownTypes: false }, types: canOmitOpaque ? opaque.map(({ value }) => describeType(value)) : [] },
    { quirks: { searchBesideTools: false }, types: offersSearchBesideTools(prompt) ? ['web_search'] : [] },
    { quirks: { nativeTools: false }, types: native.map(describeType) },
  ].filter(({ types }) => types.length > 0);
  const form =
    forms.find(({ types }) => types.some((type) => errorText.includes(type))) ?? (blamesOther ? undefined : forms[0]);
  if (!form) return undefined;
  const note = `it may refuse ${[...new Set(form.types)].slice(0, 10).join(' or ')}`;
  return { patch: { quirks: form.quirks }, lasting: false, note };
}
