import type { Problem } from '../base/validation.js';
import type { Config } from './config.js';
import { describeUnknownProvider } from './targets.js';

/** Finds what is wrong with `launch.login`, which names the one provider that gets Claude Code's own login. */
export function* findLoginProblems(
  providers: Config['providers'],
  { login, env }: Config['launch'],
): Generator<Problem> {
  if (login === undefined) return;
  const place = 'launch.login';
  const provider = providers.get(login);
  if (!provider) {
    yield { place, message: describeUnknownProvider(providers, login) };
  } else if (!provider.forwardAuth) {
    yield { place, message: `the provider "${login}" would not get the login. Give it forwardAuth: true` };
  }
  if (env.ANTHROPIC_CUSTOM_HEADERS === undefined) return;
  yield {
    place: 'launch.env.ANTHROPIC_CUSTOM_HEADERS',
    message: `would replace the headers that launch.login needs. Set it in your shell, or use a provider's "headers"`,
  };
}
