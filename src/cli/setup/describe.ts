import { MIN_WINDOW_TOKENS, type ModelFacts } from '../../config/model-facts.js';
import type { Role } from '../../config/roles.js';

export const ROLE_PURPOSES: Record<Role, string> = {
  default: 'everyday work',
  background: 'titles, summaries and other small jobs',
  think: 'plan mode and hard problems',
  longContext: 'conversations that outgrow the default model',
  webSearch: 'web searches',
  image: 'images, when the model has no vision',
  subagent: 'subagents',
  execute: 'the rest of a task, after its first edit',
};

/** The purpose of all that `ccr init` can give a model. `opus` is no role, and is written as a rule. */
export const PURPOSES = { ...ROLE_PURPOSES, opus: "`/model opus`, and agents that ask for Claude's opus tier" };

/** Returns 1 if a model is known to suit Claude Code, -1 if it is known not to, and 0 otherwise. */
export function rateSuitability({ tools, contextWindow }: ModelFacts): number {
  if (tools === false) return -1;
  if (contextWindow === undefined) return 0;
  return contextWindow >= MIN_WINDOW_TOKENS ? 1 : -1;
}

export function describeModel({ contextWindow, price, tools }: ModelFacts): string {
  const formatPrice = (amount: number): string => `$${Number(amount.toPrecision(3))}`;
  return [
    contextWindow && `${formatWindow(contextWindow)} window`,
    price && (price.input + price.output > 0 ? `${formatPrice(price.input)}/${formatPrice(price.output)}` : 'free'),
    tools === false && 'no tools',
  ]
    .filter(Boolean)
    .join(', ');
}

/** `Intl.NumberFormat` could do this, but its first use adds 15 ms to every launch. */
function formatWindow(tokens: number): string {
  const thousands = Math.round(tokens / 1000);
  if (thousands >= 1000) return `${Math.round(tokens / 1_000_000)}M`;
  return tokens >= 1000 ? `${thousands}K` : String(tokens);
}
