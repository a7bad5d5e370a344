export default { name: 'adapter-prompt' };
