export default { name: 'workspace' };
