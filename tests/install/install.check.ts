// What a user gets from each way of installing. The git URL gives the last commit, and the tarball the working tree.
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launch, PINNED_CLAUDE, ROOT } from '../support/cli.js';
import { calls, says, startProvider } from '../support/provider.js';
import { scratch, until, writeFiles } from '../support/scratch.js';
import { install, run } from './installation.js';

const TRANSFORMER = `import path from 'node:path';
import { type ChatPlugin, type Connection, type Database, openDatabase, textOf } from 'ccr-router';

const add = (connection: Connection, text: string): number => {
  // @ts-expect-error Were the types lost, this would pass.
  connection.absent;
  return Number(connection.prepare('INSERT INTO seen VALUES (?)').run(text).lastInsertRowid);
};

export default (): ChatPlugin => {
  let database: Database;
  return {
    name: 'count',
    async onInit({ dataDir, log }) {
      const options = { migrations: ['CREATE TABLE seen (text)'], busyMs: 1000, warn: (text: string) => log.warn(text) };
      database = await openDatabase(path.join(dataDir, 'count.db'), options);
    },
    onClose: () => database.close(),
    beforeRequest(ctx) {
      const text = textOf(ctx.request.messages[0]?.content ?? '');
      ctx.upstream.headers['x-count'] = String(database.write((connection) => add(connection, text)));
    },
  };
};
`;

const filesIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.relative(folder, path.join(entry.parentPath, entry.name)));

describe.each([
  ['tarball', 'globally'],
  ['tarball', 'in a project'],
  ['git', 'globally'],
  ['git', 'in a project'],
])('%s %s', (source, scope) => {
  let installed;
  beforeAll(async () => {
    installed = await install(source, scope);
  });
  afterAll(() => installed?.remove());

  const ccr = (args, home, env = {}) => launch(installed.ccr, args, { home, env: { PATH: installed.PATH, ...env } });
  /** A project's transformer is in that project. A global install's has no node_modules above it. */
  const writeTransformer = () => {
    const folder = scope === 'globally' ? scratch() : path.join(installed.folder, 'transformers');
    writeFiles(folder, { 'count.ts': TRANSFORMER });
    return folder;
  };

  test('takes under 90 MB on disk', async ({ annotate }) => {
    const megabytes = (Number.parseInt((await run('du', ['-sk', installed.modules])).stdout, 10) * 1024) / 1e6;
    await annotate(`${megabytes.toFixed(1)} MB on Node ${process.version}`);
    expect(megabytes).toBeLessThan(90);
  });

  test('has no install script, and nothing to compile', () => {
    const files = filesIn(installed.modules);
    const manifests = files.filter((file) => /(^|node_modules\/)(@[^/]+\/)?[^/]+\/package\.json$/.test(file));
    const hasScript = (file) => {
      const { scripts } = JSON.parse(fs.readFileSync(path.join(installed.modules, file), 'utf8'));
      return scripts?.preinstall || scripts?.install || scripts?.postinstall;
    };
    expect(manifests.join()).toMatch(/fastify\/package\.json/);
    expect(manifests.filter(hasScript)).toEqual([]);
    expect(files.filter((file) => file.endsWith('.gyp'))).toEqual([]);
  });

  test('holds the program, its docs, SQLite for each platform, and no more', () => {
    const files = filesIn(installed.root).filter((file) => !file.startsWith('node_modules/'));
    const wanted = [
      /^(LICENSE|README\.md|SECURITY\.md|config\.example\.json5|package\.json)$/,
      /^(docs|examples|tasks|templates|dist\/dashboard)\//,
      /^dist\/(config|project)\.schema\.json$/,
      /^dist\/(src|plugins|chunks)\/.*\.js(\.map)?$/,
      /^dist\/src\/models\/catalogue\/data\/(LICENSE|[\w-]+\.json)$/,
      /^dist\/src\/(?!cli\/).*\.d\.ts$/,
      /^dist\/node_modules\/@photostructure\/sqlite\/(LICENSE|package\.json|dist\/|prebuilds\/)/,
    ];
    expect(files.filter((file) => !wanted.some((pattern) => pattern.test(file)))).toEqual([]);
    expect(files).toContain('dist/src/index.js.map');
    expect(files).toContain('dist/src/models/catalogue/data/anthropic.json');
    const platforms = new Set(files.flatMap((file) => /prebuilds\/([^/]+)/.exec(file)?.[1] ?? []));
    expect(platforms).toEqual(new Set(['darwin', 'linux', 'win32'].flatMap((os) => [`${os}-arm64`, `${os}-x64`])));
  });

  test('`ccr code` runs a task through a transformer from another folder, and `ccr ui` shows it', async () => {
    const home = scratch({ 'note.txt': 'The word is quince.' });
    const provider = await startProvider(calls('Read', { file_path: path.join(home, 'note.txt') }), says('Done.'));
    const p = { baseUrl: provider.url, transformers: [path.join(writeTransformer(), 'count.ts')] };
    // The threshold makes it count tokens.
    const router = { default: 'p,m1', longContext: 'p,m2', longContextThreshold: 100 };
    writeFiles(home, { '.ccr/config.json5': { providers: { p }, router } });

    // The proxy leads nowhere, so that Claude Code cannot leave loopback.
    const code = ccr(['code', '-p', 'Read the note'], home, {
      ...PINNED_CLAUDE,
      HTTPS_PROXY: provider.url,
      NO_PROXY: '127.0.0.1',
    });
    expect([await code.exited, code.stdout.trim()], code.output).toEqual([0, 'Done.']);
    expect(provider.requests.map(({ headers }) => headers['x-count'])).toEqual(['1', '2']);
    expect(provider.last.raw).toContain('quince');

    const ui = ccr(['ui', '--no-open'], home);
    await until(() => ui.output.includes('Ctrl+C') || ui.child.exitCode !== null, 'the link');
    const [, page, token] = /(http:\S+)#token=(\S+)/.exec(ui.stdout) ?? expect.fail(ui.output);
    const [, script] = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(page)).text());
    expect((await fetch(new URL(script, page))).headers.get('content-type')).toContain('javascript');
    const history = await fetch(new URL('/api/requests', page), { headers: { 'x-ccr-key': token } });
    expect((await history.json()).rows).toMatchObject([{ target: 'p,m2' }, { target: 'p,m2' }]);
  });

  test('`ccr eval` runs and checks one of the tasks that come with it', async () => {
    const task = path.join(installed.root, 'tasks/code-question');
    const answer = fs.readFileSync(path.join(task, 'solution/answer.json'), 'utf8');
    const provider = await startProvider(calls('Write', { file_path: 'answer.json', content: answer }), says('Done.'));
    const home = scratch({ '.ccr/config.json5': { providers: { p: { baseUrl: provider.url } } } });

    const evaluation = ccr(['eval', 'p,m1', '--tasks', task, '--yes', '--json'], home, PINNED_CLAUDE);

    expect(await evaluation.exited, evaluation.output).toBe(0);
    expect(JSON.parse(evaluation.stdout).results).toMatchObject([{ contestant: 'p,m1', solved: 1 }]);
  });

  test("the transformer type-checks strictly, and so do the package's declarations", async () => {
    const folder = writeTransformer();
    const compilerOptions = {
      strict: true,
      skipLibCheck: false,
      noEmit: true,
      module: 'nodenext',
      types: ['node'],
      typeRoots: [path.join(ROOT, 'node_modules/@types')],
      ...(scope === 'globally' && { paths: { 'ccr-router': [path.join(installed.root, 'dist/src/index.d.ts')] } }),
    };
    writeFiles(folder, { 'tsconfig.json': { compilerOptions }, 'package.json': { type: 'module' } });
    const tsc = launch(process.execPath, [path.join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd: folder });
    expect([await tsc.exited, tsc.output]).toEqual([0, '']);
  });

  test('what `ccr new transformer` writes passes its test and type-checks', async () => {
    const home = scratch();
    expect(await ccr(['new', 'transformer', 'mine'], home).exited).toBe(0);
    for (const args of [['--test'], [path.join(ROOT, 'node_modules/typescript/bin/tsc')]]) {
      const check = launch(process.execPath, args, { cwd: path.join(home, 'mine') });
      expect(await check.exited, check.output).toBe(0);
    }
  });

  // Last, since it adds to the installation.
  test('a missing optional package is named with a command that mends it', async () => {
    const providers = { p: { baseUrl: (await startProvider()).url } };
    const home = scratch({ '.ccr/config.json5': { providers, router: { default: 'p,m1' }, plugins: ['mcp'] } });
    const before = ccr(['check'], home);
    expect(await before.exited).toBe(1);
    const [, args, folder] = /Run "npm (.+)" in (.+), and restart/.exec(before.output) ?? expect.fail(before.output);

    await installed.npm(args.split(' '), folder);

    const after = ccr(['check'], home);
    expect(await after.exited, after.output).toBe(0);
  });
});
