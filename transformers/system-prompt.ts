export default { name: 'system-prompt' };
