import Anthropic from '@anthropic-ai/sdk';
import OpenAI from 'openai';
import { KEY } from '../support/client.js';
import { call, chat, delta, finish, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

export const weather = { name: 'weather', parameters: { type: 'object', properties: { city: { type: 'string' } } } };
export const messages = [{ role: 'user', content: 'Oslo?' }];

export const DETAILS = [{ type: 'reasoning.encrypted', data: 'opaque-state', index: 0 }];
export const thinksThenCalls = chat(
  delta({ reasoning: 'Look ' }),
  delta({ reasoning: 'it up.', reasoning_details: DETAILS }),
  call(0, 'call_1', 'weather', '{"city":"Oslo"}'),
  finish('tool_calls'),
);

/** The official clients, pointed at a router in front of a scripted provider. */
export async function clients(
  replies = [],
  { entry = { transformers: ['reasoning-details'] }, server, ...options } = {},
) {
  const provider = await startProvider(...replies);
  const router = await serve(simple(provider, entry, { server: { apiKey: KEY, ...server } }), options);
  return {
    ...router,
    provider,
    openai: new OpenAI({ baseURL: `${router.url}/v1`, apiKey: KEY, maxRetries: 0 }),
    anthropic: new Anthropic({ baseURL: router.url, apiKey: KEY, authToken: null, maxRetries: 0 }),
  };
}
