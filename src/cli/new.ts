import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { errorCode } from '../base/thrown.js';
import { toJson5Literal } from '../config/json5/write.js';
import { BUILTINS } from './common/builtins.js';

/** The packages that the router lends to a transformer's file. An editor and a test need them in `node_modules`. */
const LENT_PACKAGES = ['ccr-router', 'zod'];

const command = new Command('new').description('write the files to start a transformer from');

command
  .command('transformer')
  .description("write a folder with a typed transformer, its test and an editor's set-up")
  .argument('<name>', 'the name of the transformer, and of its folder', parseName)
  .action((name: string) => {
    const folder = path.resolve(name);
    const files = listTransformerFiles(name);
    const existing = files.filter(([file]) => fs.lstatSync(path.join(folder, file), { throwIfNoEntry: false }));
    // The links break when ccr moves, as it does with each new Node, and a clone of the folder has none.
    if (existing.length === files.length && linkPackages(folder)) {
      return console.log(`Linked ${folder} to this ccr. Your files were kept.`);
    }
    const [clash] = existing;
    if (clash) throw new Error(`${path.join(folder, clash[0])} exists, so nothing was written. Choose another name.`);

    fs.mkdirSync(folder, { recursive: true });
    try {
      for (const [file, text] of files) fs.writeFileSync(path.join(folder, file), text, { flag: 'wx' });
    } catch (error) {
      // A part of the files, as a full disk leaves, would stand in the way of the next try.
      if (errorCode(error) !== 'EEXIST')
        for (const [file] of files) fs.rmSync(path.join(folder, file), { force: true });
      throw error;
    }
    linkPackages(folder);
    console.log(`Wrote ${files.map(([file]) => file).join(', ')} in ${folder}.

To run its test:
  cd ${name}
  npm test

To turn it on, add this to a provider in your config, and run \`ccr check\`:
  transformers: ${toJson5Literal([path.join(folder, `${name}.ts`)])},`);
  });

export default command;

function parseName(name: string): string {
  if (BUILTINS.modules.has(name)) throw new InvalidArgumentError('A built-in has that name.');
  if (/^[a-z][\w-]*$/i.test(name)) return name;
  throw new InvalidArgumentError('Start with a letter, and use only letters, digits, - and _, as in my-gateway.');
}

/** Lists the name and the text of each file to write. */
function listTransformerFiles(name: string): [file: string, text: string][] {
  const template = path.join(findPackageFolder('ccr-router'), 'templates/transformer');
  const rename = (text: string): string => text.replaceAll('my-transformer', name);
  const copies = fs
    .readdirSync(template)
    .map((file): [string, string] => [rename(file), rename(fs.readFileSync(path.join(template, file), 'utf8'))]);
  // These two are not in the template, because npm gives both names a meaning inside a package.
  const manifest = { private: true, type: 'module', scripts: { test: `node --test ${name}.test.js` } };
  return [...copies, ['package.json', `${JSON.stringify(manifest, null, 2)}\n`], ['.gitignore', 'node_modules/\n']];
}

function findPackageFolder(name: string): string {
  return path.dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
}

/** Links each lent package that the folder lacks to the copy that this ccr uses. Returns whether any was lacking. */
function linkPackages(folder: string): boolean {
  const modules = path.join(folder, 'node_modules');
  const missing = LENT_PACKAGES.filter((name) => !fs.existsSync(path.join(modules, name)));
  fs.mkdirSync(modules, { recursive: true });
  for (const name of missing) {
    const link = path.join(modules, name);
    if (fs.lstatSync(link, { throwIfNoEntry: false })) fs.unlinkSync(link);
    // On Windows, only a junction can be made without special rights. Other systems ignore the type.
    fs.symlinkSync(findPackageFolder(name), link, 'junction');
  }
  return missing.length > 0;
}
