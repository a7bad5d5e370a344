// A target's id is `provider,model`. These functions read ids and check them against the config's providers.
import { RouterError } from '../base/errors.js';
import { didYouMean } from '../base/text.js';
import type { Config, Provider } from './config.js';

export function splitTarget(id: string): { provider: string; model: string } {
  const [provider = '', ...rest] = id.split(',');
  return { provider: provider.trim(), model: normaliseModelName(rest.join(',')) };
}

/**
 * Reads a target from the command line, where a space may stand for the comma. PowerShell takes an unquoted
 * `provider,model` for an array, and npm's `ccr.ps1` passes that on as `provider model`.
 */
export function parseTargetArgument(text: string): string {
  return text.includes(',') ? text : text.trim().replace(/\s+/, ',');
}

/** Removes the `[1m]` suffix, with which Claude Code marks a large context window. Providers do not know it. */
export function normaliseModelName(name: string): string {
  return name
    .trim()
    .replace(/\[1m\]$/i, '')
    .trim();
}

/** Returns why `id` cannot be routed to and how to fix that, or `undefined` if it can be routed to. */
export function findTargetProblem(providers: Config['providers'], id: string): string | undefined {
  const { provider: name, model } = splitTarget(id);
  const provider = providers.get(name);
  const usable = [...providers.values()]
    .filter((known) => known.declared || !known.unusableReason)
    .map((known) => known.name);
  if (!name || !model) {
    const someProvider = usable[0] ?? 'provider';
    // A single word that is not a provider's name is most likely a model.
    const example = provider ? `${name},model` : `${someProvider},${model || name || 'model'}`;
    return `"${id}" is not a target. Write "provider,model", such as "${example}".`;
  }
  if (/[\p{Cc}\p{Cf}]/u.test(name + model)) return `"${id}" holds an invisible character. Type it again.`;
  if (!provider) return `unknown provider "${name}". ${didYouMean(name, usable, providers.keys())}`;
  return provider.unusableReason && `the provider "${name}" cannot be used: ${provider.unusableReason}.`;
}

/** Lists the providers that have an entry in the user's config. */
export function listDeclaredNames(providers: Config['providers']): string[] {
  return [...providers.values()].filter(({ declared }) => declared).map(({ name }) => name);
}

export function describeUnknownProvider(providers: Config['providers'], name: string): string {
  return `unknown provider "${name}". ${didYouMean(name, listDeclaredNames(providers), providers.keys())}`;
}

export function requireProvider(config: Config, { provider, model }: { provider: string; model: string }): Provider {
  const found = config.providers.get(provider);
  if (found && !found.unusableReason && model) return found;
  const id = model ? `${provider},${model}` : provider;
  throw new RouterError('invalid', `Cannot route to ${id}: ${findTargetProblem(config.providers, id)}`);
}
