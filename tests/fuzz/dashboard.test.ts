import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import JSON5 from 'json5';
import { expect, test } from 'vitest';
import { maskConfig } from '../../src/server/admin/masked-config.js';
import { row, withRows } from '../cli/rows.js';
import { KEY, send } from '../support/client.js';
import { holds } from '../support/property.js';
import { startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

const PIECES = [
  ...'\'"\\$%,;*/{}=& \n\0\u2028\ud800é😀a1',
  '${HOME}',
  '$$',
  '$&',
  '*/',
  '..',
  "' OR 1 --",
  '__proto__',
];
const hostile = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 6 });
const encoded = (text) => encodeURIComponent(text.toWellFormed());

async function dashboard() {
  const router = await serve(simple(await startProvider()), { home: await withRows([row(), row()]) });
  const api = async (route, options) => {
    const { status, text } = await send(`${router.url}/api/${route}`, { method: 'GET', ...options });
    expect(text).not.toContain(KEY);
    return { status, body: JSON.parse(text) };
  };
  return { api, written: () => fs.readFileSync(path.join(router.folder, 'config.json5'), 'utf8') };
}

test('a query is answered or refused by name, and a filter matches only its own text', async () => {
  const { api } = await dashboard();
  const filters = ['model', 'route', 'project', 'session', 'client'];
  const name = fc.constantFrom(
    ...filters,
    'since',
    'until',
    'by',
    'baseline',
    'errorsOnly',
    'after',
    'limit',
    '__proto__',
  );
  const sound = fc.constantFrom('0', '1', '8640000000000000', '9007199254740991', '-1', '1e3', 'true', 'hour', 'p,m1x');
  const query = fc.array(fc.tuple(name, fc.oneof(sound, hostile)), { maxLength: 3 });
  await holds(
    fc.asyncProperty(fc.constantFrom('usage', 'requests'), query, async (route, pairs) => {
      const { status, body } = await api(`${route}?${pairs.map((pair) => pair.map(encoded).join('=')).join('&')}`);
      if (status !== 200) return void expect([status, body.error.type]).toEqual([400, 'invalid_request_error']);
      if (pairs.some(([key]) => filters.includes(key))) expect(body.rows ?? body.groups).toEqual([]);
    }),
    80,
  );
});

test('an id that no request has is not found', async () => {
  const { api } = await dashboard();
  await holds(
    fc.asyncProperty(hostile, async (id) => {
      expect((await api(`requests/x${encoded(id)}`)).status).toBe(404);
    }),
    40,
  );
});

test('a change of role is saved as it was given, or leaves the file alone', async () => {
  const { api, written } = await dashboard();
  const { router: _, ...others } = JSON5.parse(written());
  const target = fc.oneof({ weight: 5, arbitrary: hostile.map((model) => `p,m${model}`) }, hostile);
  const change = fc.oneof(
    { weight: 5, arbitrary: fc.record({ targets: fc.array(target, { maxLength: 2 }) }) },
    fc.record({ targets: fc.jsonValue() }),
    fc.array(fc.jsonValue()),
  );
  await holds(
    fc.asyncProperty(fc.constantFrom('default', 'think', '__proto__'), change, async (role, given) => {
      const before = written();
      const { status, body } = await api(`routing/${role}`, { method: 'PUT', body: given });
      if (status !== 200) return void expect([status, written()]).toEqual([400, before]);
      const { router, ...rest } = JSON5.parse(written());
      expect([router[role] ?? []].flat()).toEqual(given.targets.map((id) => id.trim()));
      expect([rest, body.problem, body.notice]).toEqual([others, null, undefined]);
    }),
    60,
    [['default', { targets: ['p,m ,'] }]],
  );
});

test("the masked config hides a URL's password and query, and a value under any unknown key", () =>
  holds(
    fc.property(hostile, hostile, (before, after) => {
      const secret = `${before}hidden${after}`;
      // A whole `${NAME}` is a variable's name, which is shown.
      fc.pre(!/^\$\{\w+\}$/.test(secret));
      const urls = { baseUrl: `https://user:${secret}@host/v1`, proxy: `http://host/?key=${secret}` };
      const provider = { ...urls, headers: { [before]: secret }, [`x${after}`]: [secret] };
      const shown = maskConfig({ providers: { [after]: provider }, plugins: [['cache', { [before]: secret }]] }, []);
      expect(JSON.stringify(shown)).not.toContain('hidden');
    }),
    500,
  ));
