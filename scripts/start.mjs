// `npm start [-- ARGS]`: prepares the checkout, then runs `ccr ARGS` in the folder that npm was called from.
import './prepare.mjs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const modules = fileURLToPath(new URL('../node_modules', import.meta.url));
const pinnedClaude = path.join(modules, '@anthropic-ai', `claude-code-${process.platform}-${process.arch}`);

// npm puts node_modules/.bin first on the PATH, and the `claude` there is only a stub, so that folder is removed. The
// pinned Claude Code goes last, so it is used only if the user has none installed.
const folders = (process.env.PATH ?? '').split(path.delimiter).filter((folder) => !folder.startsWith(modules));
process.env.PATH = [...folders, pinnedClaude].join(path.delimiter);

process.chdir(process.env.INIT_CWD ?? process.cwd());
if (process.argv.length === 2) process.argv.push('serve');
await import('../dist/src/cli/main.js');
