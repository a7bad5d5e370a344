import { codeOf, messageOf, RouterError } from './errors.js';

/**
 * Loads optional peer dependencies: `importOptional('the redis setting', ['redis'], () => import('redis'))`.
 * The caller writes the `import()`, which keeps its types.
 */
export async function importOptional<T>(feature: string, packages: string[], load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (error) {
    const why = /MODULE_NOT_FOUND/.test(codeOf(error) ?? '')
      ? 'is not installed'
      : `does not load (${messageOf(error).split('\n')[0]})`;
    throw new RouterError(
      'notSetUp',
      `${feature} needs a package that ${why}. Run "npm install -g ${packages.join(' ')}" (without -g if ccr is installed in a project), and restart ccr.`,
    );
  }
}
