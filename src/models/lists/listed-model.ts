import { z } from 'zod';
import type { ModelFacts } from '../../config/model-facts.js';
import { statedFacts } from '../stated-facts.js';

export const listedModel = statedFacts.extend({
  id: z.string(),
  aliases: z.array(z.string()).optional(),
  /** Set for the only model of a llama.cpp server, which answers to any name. */
  takesAnyName: z.boolean().optional(),
  /** Set if the server is an Ollama, whatever the provider's entry says. */
  isOllama: z.boolean().optional(),
  /** A digest that changes when a self-hosted server puts other weights under this id. */
  weights: z.string().optional(),
});

export type ListedModel = ModelFacts & z.infer<typeof listedModel>;
