// Installs the package outside the checkout, with the real npm, as a user without a compiler would.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { ROOT } from '../support/cli.js';
import { needProgram } from '../support/program.js';
import { writeFiles } from '../support/scratch.js';

/** All that the PATH holds besides Node. The last three are for git's own scripts. */
const PROGRAMS = ['npm', 'git', 'sh', 'basename', 'sed', 'uname'];

export const run = promisify(execFile);

export async function install(source, scope) {
  const base = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'ccr-install-')));
  const [tools, folder] = [path.join(base, 'tools'), path.join(base, 'with a space')];
  for (const made of [tools, folder]) fs.mkdirSync(made);
  fs.symlinkSync(process.execPath, path.join(tools, 'node'));
  for (const name of PROGRAMS) fs.symlinkSync(needProgram(name).file, path.join(tools, name));

  // npm keeps the user's registry and cache, but not what `npm run` says about this checkout.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_)|npm_config_(.*prefix|loglevel)|NODE_(ENV|PATH))/.test(name),
  );
  const env = { ...Object.fromEntries(inherited), PATH: tools, npm_config_engine_strict: 'true' };
  const npm = (args, cwd = folder) => run('npm', [...args, '--no-audit', '--no-fund'], { cwd, env });
  const pack = async () => (await npm(['pack', '--silent', '--pack-destination', base], ROOT)).stdout.trim();
  const remove = () => fs.rmSync(base, { recursive: true, force: true });

  const global = scope === 'globally';
  if (!global) writeFiles(folder, { 'package.json': { private: true } });
  try {
    const spec = source === 'git' ? `git+${pathToFileURL(path.resolve(ROOT))}` : path.join(base, await pack());
    await npm(['install', spec, ...(global ? ['--global', '--prefix', folder] : [])]);
  } catch (error) {
    remove();
    throw error;
  }
  const modules = path.join(folder, global ? 'lib/node_modules' : 'node_modules');
  const ccr = path.join(folder, global ? 'bin/ccr' : 'node_modules/.bin/ccr');
  return { folder, modules, root: path.join(modules, 'ccr-router'), ccr, PATH: tools, npm, remove };
}
