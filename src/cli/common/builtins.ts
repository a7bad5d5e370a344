import { createBuiltins } from '../../builtins.js';

export const BUILTINS = createBuiltins(() => import('../../index.js'));
