import { isPassThrough } from '../../../../config/pass-through.js';
import type { Models } from '../../../../models/models.js';

const ROUTER_NAMES = {
  ANTHROPIC_MODEL: 'ccr-auto',
  ANTHROPIC_DEFAULT_FABLE_MODEL: 'ccr-opus',
  ANTHROPIC_DEFAULT_OPUS_MODEL: 'ccr-opus',
  ANTHROPIC_DEFAULT_SONNET_MODEL: 'ccr-sonnet',
  ANTHROPIC_DEFAULT_HAIKU_MODEL: 'ccr-background',
};

/**
 * Whether Claude Code is left to ask for Claude's models by their own ids. It is when the default target passes them
 * through, because Claude Code knows best which model each tier is today, and how large its window is.
 */
export function keepsClaudeModels({ config }: Models): boolean {
  return isPassThrough(config.router.default?.targets[0] ?? '');
}

/** Returns the variables that give the name which Claude Code asks for by default, and for each of its tiers. */
export function createTierVariables(models: Models): Record<string, string> {
  // An empty value counts as unset, and replaces a name that an earlier `ccr activate` left in the shell.
  const unset = Object.fromEntries(Object.keys(ROUTER_NAMES).map((name) => [name, '']));
  return { ...(keepsClaudeModels(models) ? unset : ROUTER_NAMES), ANTHROPIC_SMALL_FAST_MODEL: 'ccr-background' };
}
