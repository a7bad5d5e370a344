import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ccr, PINNED_CLAUDE } from './support/cli.js';
import { calls, says, startProvider } from './support/provider.js';
import { simple } from './support/router.js';
import { scratch } from './support/scratch.js';

test('the real Claude Code reads, edits and runs a command through `ccr code`', async () => {
  const provider = await startProvider();
  const home = scratch({ '.ccr/config.json5': simple(provider), 'project/a.txt': 'alpha\n' });
  const cwd = path.join(home, 'project');
  const file_path = path.join(cwd, 'a.txt');
  provider.script(
    calls('Read', { file_path }),
    calls('Edit', { file_path, old_string: 'alpha', new_string: 'beta' }),
    calls('Bash', { command: 'cat a.txt > b.txt' }),
    says('All done.'),
  );

  const args = ['code', '-p', 'Change it', '--allowedTools', 'Read,Edit,Bash'];
  const { code, stdout } = await ccr(args, { home, cwd, env: PINNED_CLAUDE });

  expect([code, stdout.trim()]).toEqual([0, 'All done.']);
  expect(fs.readFileSync(path.join(cwd, 'b.txt'), 'utf8')).toBe('beta\n');
});
