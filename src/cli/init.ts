import type { Role } from '../config/roles.js';
import { ROLES } from '../config/roles.js';
import { collectValues, createConfigCommand, getConfigSource } from './common/command.js';
import { ROLE_PURPOSES } from './setup/describe.js';
import { type InitOptions, init } from './setup/wizard.js';

type InitFlags = Omit<InitOptions, 'roles'> & Partial<Record<Role | 'model', string[]>>;

const command = createConfigCommand('init', 'find your keys and local servers, choose models and write a config');
for (const role of ROLES) {
  const flag = role === 'default' ? 'model' : role.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`);
  command.option(`--${flag} <target>`, `"provider,model" for ${ROLE_PURPOSES[role]}`, collectValues);
}
command
  .option('--probe <preset=url>', 'look there and nowhere else, or "none" (default: CCR_PROBE)', collectValues)
  .option('-y, --yes', 'ask nothing; without --model, take the first model found')
  .option('--force', 'replace a config that exists, keeping a copy');

export default command.action(async (flags: InitFlags) => {
  const roles = Object.fromEntries(
    ROLES.map((role) => [role, flags[role === 'default' ? 'model' : role]]).filter(([, targets]) => targets),
  );
  await init(
    getConfigSource(command),
    { ...flags, roles },
    'Next: `ccr doctor` tries the models, and `ccr code` starts Claude Code.',
  );
});
