// Providers that parse a model's tokens themselves sometimes leave parts of the markup in a tool call's name. vLLM
// sends `Read<|channel|>commentary` for gpt-oss (vllm-project/vllm#35881), and Kimi's markup names a tool
// `functions.Read:0`.

import type { Tool } from '../../messages/request.js';

/** A longer text is not a name with a little markup around it. */
export const MAX_NAME_LENGTH = 512;

const CONTROL_TOKEN = /<[^<>]+>|\[[A-Z_]+\]/g;
/** The words of a gpt-oss message's header. They run together if the provider removes the tokens between them. */
const HEADER_WORDS = /^(?:assistant|analysis|commentary|final|json|code)+$/;
const JOINED_CHANNEL = /(?:analysis|commentary)(?:json)?$/;
const PREFIX = /^(?:to=)?(?:(?:functions?|tools?|default_api)[.:/])*/;
const SUFFIX = /(?::\d+|\(\))$/;

/**
 * Returns `name` without markup, if what is left is the name of one of `tools`. Otherwise it returns `name`. The case
 * may still be wrong, which `tool-repair` corrects.
 */
export function stripNameMarkup(name: string, tools: Tool[]): string {
  if (name.length > MAX_NAME_LENGTH || tools.some((tool) => tool.name === name)) return name;
  const words = name.replace(CONTROL_TOKEN, ' ').trim().split(/\s+/);
  const [word = words[0] ?? '', ...others] = words.filter((found) => !HEADER_WORDS.test(found));
  // More words may be arguments that the provider failed to parse, and the tool must not run without them.
  if (others.length > 0) return name;
  const bare = word.replace(PREFIX, '').replace(SUFFIX, '');
  const isOffered = (found: string): boolean => tools.some((tool) => tool.name.toLowerCase() === found.toLowerCase());
  return [word, bare, bare.replace(JOINED_CHANNEL, '')].find(isOffered) ?? name;
}
