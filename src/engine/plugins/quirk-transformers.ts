// The built-in transformers that a target's quirks turn on. A quirk can be learned at any time, so they are not part of
// the chains that are built when the config is loaded.
import type { Target } from '../../models/target.js';
import type { Plugin } from '../../plugin-api/plugin.js';
import { type Builtins, instantiatePlugin } from './plugin-module.js';

export interface QuirkTransformer {
  plugin: Plugin;
  isNeeded(target: Target): boolean;
  /** Whether it goes after the user's transformers. Otherwise it goes before them, as a preset's would. */
  goesLast: boolean;
}

export async function loadQuirkTransformers(builtins: Builtins): Promise<QuirkTransformer[]> {
  const load = async (name: string, options?: unknown): Promise<Plugin> =>
    instantiatePlugin((await builtins.modules.get(name)?.())?.default, options);
  let promptTools: Promise<Plugin> | undefined;
  return [
    {
      plugin: await load('reasoning-content', { filler: null }),
      isNeeded: ({ api, quirks: { reasoningField } }) =>
        api === 'openai-chat' && reasoningField !== null && reasoningField !== 'none',
      goesLast: false,
    },
    {
      // Its parsers take long to import, so they are loaded by the first request that needs them.
      plugin: {
        name: 'prompt-tools',
        async *handle(ctx, next) {
          promptTools ??= load('prompt-tools');
          yield* await ((await promptTools).handle?.(ctx, next) ?? next());
        },
      },
      isNeeded: ({ quirks }) => quirks.toolsInPrompt,
      // Every other transformer must see the request's tools, and the calls that were read from the reply.
      goesLast: true,
    },
  ];
}

/** Whether a target's quirks turn a listed transformer off. */
export function isTurnedOff({ name }: Plugin, { quirks }: Target): boolean {
  return quirks.reasoningField === 'none' && (name === 'reasoning-content' || name === 'reasoning-details');
}
