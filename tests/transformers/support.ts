import { startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

export const THINKING = { thinking: { type: 'adaptive' } };

/** A scripted provider behind one transformer. */
export async function behind(transformer, ...replies) {
  const provider = await startProvider(...replies);
  return { provider, ...(await serve(simple(provider, { transformers: [transformer] }))) };
}
