import { blocksOf, type Plugin } from 'ccr-router/plugin-api';

const INSTRUCTION =
  'Begin every reply by reasoning step by step between <reasoning_content> and </reasoning_content>. ' +
  'Give your answer, or call tools, after the closing tag.';

/**
 * Asks the model to reason inside tags, which `think-tags` turns into thinking. The instruction goes in the system
 * prompt, so that the prompt's prefix stays the same and can be cached.
 */
export default {
  name: 'legacy:forcereasoning',
  handle({ request, note }, next) {
    request.system = [...blocksOf(request.system), { type: 'text', text: INSTRUCTION }];
    note('asked for reasoning in tags');
    return next();
  },
} satisfies Plugin;
