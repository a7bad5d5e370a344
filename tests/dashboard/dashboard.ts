// The built page in Chromium, served by a real router whose history comes from real requests.
import fs from 'node:fs';
import path from 'node:path';
import { openPage } from '../support/browser.js';
import { ask, KEY } from '../support/client.js';
import { chat, delta, failure, finish, startProvider } from '../support/provider.js';
import { entry, serve } from '../support/router.js';

const USAGE = {
  prompt_tokens: 1_000_000,
  completion_tokens: 100_000,
  prompt_tokens_details: { cached_tokens: 500_000 },
};
const reply = (content) => chat(delta({ content }), finish('stop', USAGE));

/** A request to `p,cheap` costs $0.95, and would cost $9.50 on `p,dear`. `down` always fails. */
export async function dashboard({ history = {}, router = {}, server = {}, monitor = false, view = {} } = {}) {
  const provider = await startProvider(reply('Hello'));
  const down = await startProvider(failure(500, 'out of order'));
  const models = {
    cheap: { price: { input: 1, output: 4, cacheRead: 0.1 } },
    dear: { price: { input: 10, output: 40, cacheRead: 1 } },
  };
  const config = {
    history,
    server: { apiKey: KEY, ...server },
    providers: { p: entry(provider, { models }), down: entry(down) },
    router: { default: 'p,cheap', retries: 0, ...router },
  };
  const text = JSON.stringify(config, null, 2).replace('"router": {', '"router": {\n    // Chosen for its price.');
  const served = await serve(text, { monitor });
  const page = await openPage(`${served.url}/ui/#token=${KEY}`, view);
  return {
    ...served,
    page,
    provider,
    ask: (model = 'ccr-auto', fields = {}, options = {}) => ask(served.url, { model, ...fields }, options),
    show: (name) => page.getByRole('navigation').getByRole('link', { name }).click(),
    region: (name) => page.getByRole('region', { name, exact: true }),
    rows: page.locator('tbody tr'),
    main: page.getByRole('main'),
    configText: () => fs.readFileSync(path.join(served.folder, 'config.json5'), 'utf8'),
  };
}
