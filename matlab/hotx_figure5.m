% Figure 5 of Pathak and Banerjee: the optimal rate against the primary's power.

powers = [0.1 0.5 1 2 3 4 5];
limits = [0.001 0.01 0.1];
instances = hotx_draw('draws', 1000, 'slots', 10, 'primary_slots', 6);

rates = zeros(numel(powers), numel(limits));
for i = 1:numel(powers)
    for j = 1:numel(limits)
        result = hotx_solve(instances, 'primary_power', powers(i), 'interference_limit', limits(j));
        rates(i, j) = mean(result.rate);
    end
end

plot(powers, rates, '-o');
xlabel('primary power p_p (W)');
ylabel('mean rate (bit/s/Hz)');
legend('P_{int} = 0.001 W', 'P_{int} = 0.01 W', 'P_{int} = 0.1 W', 'Location', 'southeast');
grid on;
